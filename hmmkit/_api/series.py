"""The public names of the plain HMM."""

from hmmkit.formats.series import read_series
from hmmkit.series.fitting import fit_hmm
from hmmkit.series.model import HMM, load_hmm

__all__ = ["HMM", "fit_hmm", "load_hmm", "read_series"]
