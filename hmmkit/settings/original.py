"""Where the original decoder's files are, for `dp-decode --frames`."""

from typing import Annotated

from hmmkit.settings.section import Section, about


class OriginalSettings(Section, frozen=True):
    """A relative path is looked for beside the settings file, then in the current folder."""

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
