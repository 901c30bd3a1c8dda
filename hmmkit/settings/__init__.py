"""Every setting, with its default, range and meaning; a module for each section."""

from typing import Annotated

from msgspec import Meta

from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.hmnet import HmnetSettings
from hmmkit.settings.lm import LmSettings
from hmmkit.settings.original import OriginalSettings
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.section import Define, Section
from hmmkit.settings.text import TextSettings
from hmmkit.settings.vowels import VowelSettings
from hmmkit.settings.vq import VqSettings


class Settings(Section, frozen=True):
    seed: Annotated[int, Meta(ge=0), Define("INIT_RAND")] = 0
    """Seed of every random choice."""
    features: FeatureSettings = FeatureSettings()
    vq: VqSettings = VqSettings()
    text: TextSettings = TextSettings()
    hmm: AcousticSettings = AcousticSettings()
    hmnet: HmnetSettings = HmnetSettings()
    search: SearchSettings = SearchSettings()
    original: OriginalSettings = OriginalSettings()
    lm: LmSettings = LmSettings()
    vowels: VowelSettings = VowelSettings()
