"""The original programs' file names, for `dp-decode --frames` and `lm-train`."""

from typing import Annotated

from hmmkit.settings.section import Section, about


class OriginalSettings(Section, frozen=True):
    """The original programs' files. A relative path is sought beside the settings, then here."""

    streams: Annotated[
        str, about("The folder or prefix of the four feature streams.", define="DIR_MAU")
    ] = ""
    log_power: Annotated[str, about("The log power stream's file.", define="LOG_POWER")] = "lpow"
    cepstrum: Annotated[str, about("The cepstrum stream's file.", define="CEPSTRUM")] = "cep16"
    delta_power: Annotated[str, about("The delta power stream's file.", define="DELTA_POWER")] = (
        "dpow"
    )
    delta_cepstrum: Annotated[
        str, about("The delta cepstrum stream's file.", define="DELTA_CEPSTRUM")
    ] = "dcep16"
    phones: Annotated[
        str, about("The folder or prefix of `label` and `hmm_<phone>`.", define="HMM_data_dir_name")
    ] = ""
    phone_states: Annotated[
        int, about("States in each `hmm_<phone>`.", ge=1, le=200, define="MAX_STATE")
    ] = 3
    dictionary: Annotated[str, about("The word dictionary.", define="WORD_FILE_NAME")] = "dict"
    pause_word: Annotated[
        int,
        about("The dictionary's number for the pause. -1: there is none.", ge=-1, define="PAUSE"),
    ] = 0
    language_model: Annotated[
        str, about("The folder or prefix of the language model's files.", define="MODEL_DIR")
    ] = ""
    file_a: Annotated[
        str,
        about(
            "The language model's transition probabilities. Empty: decode with a word loop.",
            define="FILE_A",
        ),
    ] = "test.a"
    file_b: Annotated[str, about("The language model's output probabilities.", define="FILE_B")] = (
        "test.b"
    )
    file_pi: Annotated[
        str, about("The language model's initial probabilities.", define="FILE_PI")
    ] = "test.pi"
    file_a2: Annotated[
        str, about("The text form of `file_a`, with lm.ascii_a.", define="FILE_A2")
    ] = "test.aa"
    file_b2: Annotated[
        str, about("The text form of `file_b`, with lm.ascii_b.", define="FILE_B2")
    ] = "test.bb"
    file_pi2: Annotated[
        str, about("The text form of `file_pi`, with lm.ascii_pi.", define="FILE_PI2")
    ] = "test.pipi"
    file_all: Annotated[
        str, about("The whole model as text, with lm.ascii_all.", define="FILE_ALL")
    ] = "test.all"
    file_ent: Annotated[
        str, about("Each iteration's likelihood and entropy.", define="FILE_ENT")
    ] = "test.ent"
    file_init_a: Annotated[
        str,
        about(
            "The transition probabilities that lm-train started from. Empty: not written.",
            define="FILE_INIT_A",
        ),
    ] = "test.a.0"
    file_init_b: Annotated[
        str,
        about(
            "The output probabilities that lm-train started from. Empty: not written.",
            define="FILE_INIT_B",
        ),
    ] = "test.b.0"
    file_init_pi: Annotated[
        str,
        about(
            "The initial probabilities that lm-train started from. Empty: not written.",
            define="FILE_INIT_PI",
        ),
    ] = "test.pi.0"
