"""The plain HMM's commands: `hmmkit hmm-fit`, `hmm-states` and `hmm-sample`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import hmmkit
from hmmkit.cli import options
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.spreadsheet import format_csv
from hmmkit.formats.text import one_field, suffix_of
from hmmkit.reporting import Tally, log

_SERIES = options.together(
    click.argument("series", type=options.PATH),
    options.value("--columns NAME,...", str, "A table's columns, by heading or number from 1."),
    options.value("--by NAME", str, "The column of the sequences' ids."),
    options.path("--plot FILE", "Draw the series, coloured by state, as .svg, .png or .pdf."),
)
_MODEL = options.path("--model HMM", "A YAML file, or test.a, test.b and test.pi.", required=True)
_SEED = options.count("--seed N", "Seed of random choices.", default=0)
_COUNT = click.IntRange(1)


@click.command("hmm-fit")
@options.path("-o --output HMM", "The YAML file to write.", required=True)
@options.value("--states N|A-B", str, "Number of states, or a range for BIC to choose from.")
@_SERIES
@options.value("--outputs", options.choice("discrete", "gaussian"), "[default: by the values]")
@options.value("--covariance", options.choice("diag", "full"), "Of the Gaussians.  [default: diag]")
@options.value("--mixtures N", _COUNT, "Gaussians in each state.", default=1)
@options.path("--init HMM", "Go on from this model, whose zeros stay zeros.")
@options.value("--starts N", click.IntRange(1, 10_000), "Random starts to try.", default=10)
@options.count("--iterations N", "Most passes of Baum-Welch.", default=500)
@options.value("--tolerance NATS", click.FloatRange(0), "Least gain for a frame.", default=1e-6)
@options.together(_SEED, options.jobs, options.as_json, options.general)
def hmm_fit(series: str, output: str, plot: str | None, as_json: bool, **how: Any) -> None:
    """Fit a plain HMM to a series of symbols or measurements.

    No labels are needed. SERIES is lines of symbols, a CSV file or a .npy file.

    \b
    Example:
      hmmkit hmm-fit returns.csv --columns change --states 1-4 -o market.yaml --plot market.png
      hmmkit hmm-fit days.txt --init weather.yaml -o better.yaml
    """
    is_series = output != "-" and Path(output).resolve() == Path(series).resolve()
    if is_series or Path(output).is_dir() or suffix_of(output) in (".a", ".b", ".pi", ".csv"):
        raise SettingsError(f"{output}: the model needs a YAML file of its own; choose another -o")
    if not (ends := re.fullmatch(r"(\d{1,9})?(?:-(\d{1,4}))?", how.pop("states") or "")):
        raise SettingsError("give --states as a number, such as 3, or a range, such as 2-5")
    states = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends[1] else None
    init = hmmkit.load_hmm(path) if (path := how.pop("init")) else None
    x = hmmkit.read_series(series, columns=how.pop("columns"), by=how.pop("by"), model=init)
    hmm = hmmkit.fit_hmm(x, states, init=init, **how)
    hmm.save(output)
    facts: dict[str, Any] = {
        "states": len(hmm.states),
        "converged": hmm.converged,
        "bic_by_states": hmm.bic_by_states,
    }
    facts |= {"log_likelihood": hmm.log_likelihood(x), "aic": hmm.aic(x), "bic": hmm.bic(x)}
    for size, bic in hmm.bic_by_states.items():
        log.info("states %d, BIC %.1f", size, bic)
    kind = "discrete" if hmm.symbols else "Gaussian"
    ending = "converged" if hmm.converged else "stopped"
    log.info("%d %s states; %s at %.2f", len(hmm.states), kind, ending, facts["log_likelihood"])
    options.note_written(output)
    if as_json:
        options.print_json(facts)
    if plot:
        hmm.plot(x, plot)


@click.command("hmm-states")
@options.together(_MODEL, _SERIES)
@options.flag("--posteriors", "Print a CSV row for each frame, with each state's probability.")
@options.flag("--filtered", "Print posteriors that use only the frames so far.")
@options.together(options.output_file, options.as_json, options.general)
def hmm_states(
    series: str, model: str, plot: str | None, output: str | None, as_json: bool, **how: Any
) -> None:
    """Find a series' likeliest states and its likelihood under a plain HMM.

    Prints a line for each sequence: its id, then its Viterbi path.

    \b
    Example:
      echo walk shop clean | hmmkit hmm-states - --model weather.yaml
      hmmkit hmm-states returns.csv --model market.yaml --posteriors -o states.csv
    """
    hmm, tally, filtered = hmmkit.load_hmm(model), Tally(), how.pop("filtered")
    in_full = how.pop("posteriors") or filtered

    x, results = hmmkit.read_series(series, model=hmm, **how), dict[str, Any]()
    waiting = [list(x)]
    while waiting:  # a batch that fails is halved, until the faulty sequences stand alone
        batch = {id: x[id] for id in waiting.pop()}
        try:
            paths, scores = hmm.viterbi(batch)
        except HmmkitError as error:
            if half := len(ids := list(batch)) // 2:
                waiting += [ids[half:], ids[:half]]
            else:
                tally.fail(ids[0], str(error))
            continue
        found = {
            "states": paths,
            "log_likelihood": hmm.log_likelihoods(batch),
            "path_log_probability": scores,
        }
        found |= {"posteriors": hmm.posteriors(batch, filtered=filtered)} if in_full else {}
        results |= {
            id: {key: found[key][n].tolist() for key in found} for n, id in enumerate(batch)
        }

    def rows() -> Iterator[list[Any]]:
        yield ["sequence", "frame", "state", *(f"p_{name}" for name in hmm.states)]
        for id, result in results.items():
            for frame, state in enumerate(result["states"]):
                posteriors = (f"{p:.8g}" for p in result["posteriors"][frame])
                yield [id, frame, hmm.states[state], *posteriors]

    paths = ([id, *(hmm.states[state] for state in results[id]["states"])] for id in results)
    lines = (" ".join(map(one_field, path)) for path in paths)
    options.print_result(results, format_csv(rows()) if in_full else lines, as_json, output)
    if results:
        log.info("log-likelihood %.4f", sum(each["log_likelihood"] for each in results.values()))
    if results and plot:
        hmm.plot({id: x[id] for id in results}, plot)
    tally.done = len(results)
    options.finish(tally)
    options.exit_if_failed(tally)


@click.command("hmm-sample")
@_MODEL
@options.value("--length T", _COUNT, "Frames in each sequence.", required=True)
@options.flag("--with-states", "Print CSV, with the state of each frame.")
@options.together(_SEED, options.output_file, options.general)
def hmm_sample(model: str, length: int, with_states: bool, seed: int, output: str | None) -> None:
    """Draw a random sequence from a plain HMM: a line of symbols, or measurements as CSV.

    \b
    Example:
      hmmkit hmm-sample --model weather.yaml --length 1000 > days.txt
    """
    hmm = hmmkit.load_hmm(model)
    values, states = hmm.sample(length, seed)

    def rows() -> Iterator[list[Any]]:
        frames = values.reshape(length, -1)
        usual = [f"x{1 + number}" for number in range(frames.shape[1])]
        yield [*(hmm.columns or usual), *["state"] * with_states]
        for frame, state in zip(frames, states[-length:], strict=True):
            yield frame.tolist() + [hmm.states[state]] * with_states

    are_words = hmm.symbols and not with_states and not any(" " in name for name in hmm.symbols)
    lines = [" ".join(map(str, values))] if are_words else format_csv(rows())
    options.print_result(None, lines, as_json=False, path=output)
