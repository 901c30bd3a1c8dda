import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.errors import HmmkitError
from hmmkit.formats.htk.mmf import mmf_lines, parse_mmf, read_mmf
from hmmkit.formats.output import write_lines

TIED = """~o <VecSize> 2 <MFCC_E> <StreamInfo> 1 2
~v "varFloor1" <Variance> 2 0.1 0.2
~u centre <Mean> 2 1 2
~v "wide" <Variance> 2 4 9
~m "g" ~u "centre" ~v "wide" <GConst> 7.26
~t "T" <TransP> 4  0 1 0 0  0 .6 .4 0  0 0 .7 .3  0 0 0 0
~s "S<1>" <NumMixes> 3
<Mixture> 1 0.25 ~m "g"
<Mixture> 3 0.75 <Mean> 2 -1 -2e0 ~v "wide"
~h "a-b+c" <BeginHMM> <NumStates> 4 <State> 3 ~s "S<1>" <State> 2 ~m "g" ~t "T" <EndHMM>
~h "\\303\\251" <BeginHMM> <NumStates> 4 <State> 2 ~s "S<1>" <State> 3 ~s "S<1>" ~t "T" <EndHMM>
"""


@pytest.mark.parametrize("rewritten", [False, True])
def test_macros_are_resolved_and_states_stay_shared(rewritten):
    mmf = parse_mmf(TIED, "m")
    if rewritten:
        mmf = parse_mmf("\n".join(mmf_lines(mmf)), "m")
    assert mmf.parameter_kind == "MFCC_E"
    assert {name: model.states for name, model in mmf.models.items()} == {
        "a-b+c": (1, 0),
        "é": (0, 0),
    }
    assert mmf.states[0].weights.tolist() == [0.25, 0.75]
    assert mmf.states[0].means.tolist() == [[1, 2], [-1, -2]]
    assert mmf.states[1].variances.tolist() == [[4, 9]]
    assert mmf.models["é"].transitions[2].tolist() == [0, 0, 0.7, 0.3]
    assert mmf.variance_floor.tolist() == [0.1, 0.2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<MFCC_E>", "<MFCC_E><FullC>", "m:1: full covariances"),
        ('-2e0 ~v "wide"', "-2 <InvCovar> 2 1 0 1", "m:9: full covariances"),
        ("<StreamInfo> 1 2", "<StreamInfo> 2 1 1", "several streams"),
        ("<MFCC_E>", '<MFCC_E> <InputXform> ~j "x"', "transforms"),
        ("<MFCC_E>", "<DISCRETE_V>", "discrete outputs"),
        ("<Mean> 2 1 2", "<Mean> 2000000000 1 2", "as many values as it announces"),
        ("<Mean> 2 1 2", "<Mean> 3 1 2 3", "both 2 and 3 values"),
        ("2 4 9", "2 4 0", "variance is not above 0"),
        ("2 4 9", "2 4 nan", "numbers that it needs"),
        (".6 .4", ".6 .6", "does not sum to 1"),
        ('~t "T" <TransP>', '~t "U" <TransP>', "~t T is not defined"),
    ],
)
def test_what_we_cannot_use_is_refused_by_name(old, new, message):
    with pytest.raises(HmmkitError, match=message):
        parse_mmf(TIED.replace(old, new), "m")


def test_binary_files_are_refused_by_name(tmp_path):
    (tmp_path / "m").write_bytes(b'~o\n<VECSIZE> 2~h "a"\n:\x00:\x03\x00\x05')
    with pytest.raises(HmmkitError, match="binary MMFs"):
        read_mmf(tmp_path / "m")


@given(st.integers(0, len(TIED)), st.integers(0, 9), st.text('<>~"s9 -.', max_size=4))
def test_mangled_files_are_read_or_refused(cut, length, insertion):
    try:
        mmf = parse_mmf(TIED[:cut] + insertion + TIED[cut + length :], "m")
    except HmmkitError as error:
        assert str(error).startswith("m:")
    else:
        assert all(state.means.shape == state.variances.shape for state in mmf.states)


def test_htks_own_file_is_written_back_with_the_same_numbers(shared):
    path = shared / "oracles/htk/an4-mono8.mmf"
    mmf = read_mmf(path)
    assert set(mmf.models) == set((shared / "oracles/htk/phones.list").read_text().split())
    theirs, ours = path.read_text().split(), " ".join(mmf_lines(mmf)).split()
    differing = np.array([pair for pair in zip(theirs, ours, strict=True) if pair[0] != pair[1]])
    np.testing.assert_allclose(*differing.astype(float).T, rtol=1e-4)


@pytest.mark.skipif(shutil.which("HVite") is None, reason="needs HTK's HVite")
def test_hvite_aligns_with_our_copy_as_with_its_own(shared, tmp_path):
    oracles = shared / "oracles/htk"
    write_lines(tmp_path / "mmf", mmf_lines(read_mmf(oracles / "an4-mono8.mmf")))
    phones = sorted((oracles / "phones.list").read_text().split())
    (tmp_path / "dict").write_text("".join(f"{phone} {phone}\n" for phone in phones))
    command = ["HVite", "-a", "-H", "mmf", "-I", oracles / "transcripts.mlf", "-i", "out", "dict"]
    command += [oracles / "phones.list", oracles / "features/an406-fcaw-b.mfc"]
    subprocess.run(command, cwd=tmp_path, check=True)
    ours, theirs = (
        [line.split()[:3] for line in path.read_text().splitlines()[2:22]]
        for path in (tmp_path / "out", oracles / "alignment.mlf")
    )
    assert ours == theirs


@pytest.mark.parametrize("name", ['""', '"a b"', '"\\040"'])
def test_a_models_name_is_one_word(name):
    with pytest.raises(HmmkitError, match="empty or has spaces"):
        parse_mmf(f"{TIED}\n~h {name}", "m")
