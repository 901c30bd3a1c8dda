"""The course of training: the likelihood curves, their late rises, and the parameters' trace."""

import numpy as np

from hmmkit.arrays import Array
from hmmkit.display.plots import line_chart, new_figure
from scripts.reports.charts import log_line_chart
from scripts.reports.page import Page
from scripts.reports.phonemes.claims import RISE
from scripts.reports.phonemes.experiments import Outcome, Trace
from scripts.reports.phonemes.published import PHONES

ARCS = ("1→1", "1→2", "2→2", "2→3", "3→3")
SPAN = 10  # passes over which a rise, and the plateau before it, are measured
PLATEAU = 0.001  # nats a token
CONVERGED = 0.1  # nats a token below the end of the curve


def likelihood_curve(trace: Trace, phone: str) -> Array:
    return np.array([entry["log_likelihood"][phone] for entry in trace])


def plot_likelihoods(page: Page, outcome: Outcome, data: str) -> None:
    figure, panels = new_figure(1, 3, width=9, height=3)
    for phone, axes in zip(PHONES, panels, strict=True):
        curves = {start: likelihood_curve(trace, phone) for start, trace in outcome.traces.items()}
        series = {start: (np.arange(1, len(curve)), curve[1:]) for start, curve in curves.items()}
        y_label = "Mean log probability" * (phone == PHONES[0])
        log_line_chart(series, x_label="Passes", y_label=y_label, title=f"/{phone}/", axes=axes)
    page.figure(figure, f"A token's mean log probability on {data} (its figure 4.2).")


def late_rise(curve: Array) -> tuple[float, int]:
    """The largest gain over SPAN passes that follows a plateau, and the pass where it begins."""
    gains = curve[SPAN:] - curve[:-SPAN]
    late = np.where(np.minimum.accumulate(gains) < PLATEAU, gains, 0)
    return float(late.max()), int(late.argmax())


def largest_fall(curve: Array) -> float:
    """How far a curve ever lies below its highest point so far."""
    return float((np.maximum.accumulate(curve) - curve).max())


def passes_to_converge(curve: Array) -> int:
    """The passes after which a curve stays near its end, even if it overshoots."""
    return int(np.flatnonzero(np.append(True, np.abs(curve - curve[-1]) >= CONVERGED))[-1])


def plot_parameters(page: Page, outcome: Outcome) -> None:
    figure, panels = new_figure(1, 3, width=9, height=3)
    for phone, axes in zip(PHONES, panels, strict=True):
        series = {}
        for start, trace in outcome.traces.items():
            a = np.array([entry["units"][phone]["transitions"] for entry in trace[1:]])
            for state in (0, 1):
                name = f"{ARCS[2 * state]}, {start}"
                series[name] = np.arange(1, len(trace)), a[:, state, state]
        y_label = "Loop probability" * (phone == PHONES[0])
        log_line_chart(series, x_label="Passes", y_label=y_label, title=f"/{phone}/", axes=axes)
        axes.set_ylim(0, 1)
    page.figure(figure, "The trace that the report wished for: the loops of states 1 and 2.")

    (gain, first), start, phone = max(
        (late_rise(likelihood_curve(trace, phone)), start, phone)
        for start, trace in outcome.traces.items()
        for phone in PHONES
    )
    if gain <= RISE:
        return
    trace = outcome.traces[start]
    b = np.array([entry["units"][phone]["outputs"][0] for entry in trace])  # [pass, arc, codeword]
    # Of the outputs that matter after the rise, the one that was least before it.
    least = np.where(b[first + SPAN] > 0.005, b[: first + 1].min(axis=0), np.inf)
    arc, codeword = np.unravel_index(least.argmin(), least.shape)
    passes = np.arange(1, min(len(trace), 2 * (first + SPAN)))
    passes = passes[passes > first // 4]
    figure, (left, right) = new_figure(1, 2, width=9, height=3)
    curve, output = likelihood_curve(trace, phone)[passes], b[passes, arc, codeword]
    line_chart({"": (passes, curve)}, x_label="Passes", y_label="Mean log probability", axes=left)
    y_label = f"log₁₀ b of codeword {codeword} on {ARCS[arc]}"
    line_chart({"": (passes, np.log10(output))}, x_label="Passes", y_label=y_label, axes=right)
    page.figure(
        figure,
        f"The largest late rise (/{phone}/, start: {start}), and an output probability that goes "
        f"from {least.min():.0e} to {b[first + SPAN, arc, codeword]:.2f}. A pass multiplies each "
        "probability by a factor, so a tiny one can grow for long before the likelihood shows it.",
    )
