"""The original programs' file names, for `dp-decode --frames` and `lm-train`."""

from typing import Annotated

from msgspec import Meta

from hmmkit.settings.section import Define, Section


class OriginalSettings(Section, frozen=True):
    """The original programs' files. A relative path is sought beside the settings, then here."""

    streams: Annotated[str, Define("DIR_MAU")] = ""
    """The folder or prefix of the four feature streams."""
    log_power: Annotated[str, Define("LOG_POWER")] = "lpow"
    """The log power stream's file."""
    cepstrum: Annotated[str, Define("CEPSTRUM")] = "cep16"
    """The cepstrum stream's file."""
    delta_power: Annotated[str, Define("DELTA_POWER")] = "dpow"
    """The delta power stream's file."""
    delta_cepstrum: Annotated[str, Define("DELTA_CEPSTRUM")] = "dcep16"
    """The delta cepstrum stream's file."""
    phones: Annotated[str, Define("HMM_data_dir_name")] = ""
    """The folder or prefix of `label` and `hmm_<phone>`."""
    phone_states: Annotated[int, Meta(ge=1, le=200), Define("MAX_STATE")] = 3
    """States in each `hmm_<phone>`."""
    dictionary: Annotated[str, Define("WORD_FILE_NAME")] = "dict"
    """The word dictionary."""
    pause_word: Annotated[int, Meta(ge=-1), Define("PAUSE")] = 0
    """The dictionary's number for the pause. -1: there is none."""
    language_model: Annotated[str, Define("MODEL_DIR")] = ""
    """The folder or prefix of the language model's files."""
    file_a: Annotated[str, Define("FILE_A")] = "test.a"
    """The language model's transition probabilities. Empty: decode with a word loop."""
    file_b: Annotated[str, Define("FILE_B")] = "test.b"
    """The language model's output probabilities."""
    file_pi: Annotated[str, Define("FILE_PI")] = "test.pi"
    """The language model's initial probabilities."""
    file_a2: Annotated[str, Define("FILE_A2")] = "test.aa"
    """The text form of `file_a`, with lm.ascii_a."""
    file_b2: Annotated[str, Define("FILE_B2")] = "test.bb"
    """The text form of `file_b`, with lm.ascii_b."""
    file_pi2: Annotated[str, Define("FILE_PI2")] = "test.pipi"
    """The text form of `file_pi`, with lm.ascii_pi."""
    file_all: Annotated[str, Define("FILE_ALL")] = "test.all"
    """The whole model as text, with lm.ascii_all."""
    file_ent: Annotated[str, Define("FILE_ENT")] = "test.ent"
    """Each iteration's likelihood and entropy."""
    file_init_a: Annotated[str, Define("FILE_INIT_A")] = "test.a.0"
    """The transition probabilities that lm-train started from. Empty: not written."""
    file_init_b: Annotated[str, Define("FILE_INIT_B")] = "test.b.0"
    """The output probabilities that lm-train started from. Empty: not written."""
    file_init_pi: Annotated[str, Define("FILE_INIT_PI")] = "test.pi.0"
    """The initial probabilities that lm-train started from. Empty: not written."""
