"""Draws a small directed network as SVG, with no outside program, or writes it as DOT."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from hmmkit.arrays import Array
from hmmkit.display.network import FONT_SIZE, LINE_HEIGHT, Edge, Network, lay_out, text_size
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_text
from hmmkit.formats.text import PathLike, is_standard_stream, suffix_of
from hmmkit.reporting import log

# Dark enough for text. An edge and its label take the colour of the node that they leave.
COLOURS = ("#0072b2", "#c24e00", "#00805d", "#a8497f", "#8a6100", "#5b4bb7", "#444444", "#b3202c")
ARROW = 11  # pixels
_FONTS = "'Noto Sans', 'Noto Sans CJK JP', 'Hiragino Sans', 'Yu Gothic', sans-serif"


def save_network(network: Network, path: PathLike) -> None:
    """Writes the format that the extension names; `-` is SVG on standard output."""
    suffix = ".svg" if is_standard_stream(path) else suffix_of(path)
    if suffix not in (".svg", ".dot", ".gv"):
        raise SettingsError(f"{path}: a network is drawn as .svg or .dot; end the name in one")
    write_text(path, to_svg(network) if suffix == ".svg" else to_dot(network))
    log.info("wrote %s", path)


def to_dot(network: Network) -> str:
    def quoted(text: str) -> str:
        for plain, coded in (("\\", "\\\\"), ('"', '\\"'), ("&", "&amp;"), ("\n", "\\n")):
            text = text.replace(plain, coded)
        return f'"{text}"'

    lines = ["digraph network {", f"  rankdir=LR; labelloc=t; label={quoted(network.title)};"]
    lines += [f'  {kind} [fontname="sans-serif"];' for kind in ("graph", "node", "edge")]
    for number, node in enumerate(network.nodes):
        shape = "doublecircle" if node.start else "circle"
        lines.append(f"  {number} [label={quoted(node.label)}, shape={shape}];")
    for edge in network.edges:
        colour = quoted(_colour(edge.source))
        lines.append(
            f"  {edge.source} -> {edge.target} [label={quoted(edge.label)}, "
            f"penwidth={_thickness(edge):.1f}, color={colour}, fontcolor={colour}];"
        )
    return "\n".join([*lines, "}", ""])


def to_svg(network: Network) -> str:
    places, radii, curves, boxes = lay_out(network)
    corners = [places - radii * (1.3 + 1.3j), places + radii * (1.3 + 1.3j), *curves]
    corners += [np.array([centre - size / 2, centre + size / 2]) for centre, size in boxes.values()]
    points = np.concatenate([np.zeros(0), *corners]) if len(places) else np.zeros(1)
    left, top = points.real.min() - 10, points.imag.min() - (38 if network.title else 10)
    width = max(points.real.max() + 10 - left, text_size(network.title).real + 20)
    height = points.imag.max() + 10 - top
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" font-family="{_FONTS}" '
        f'font-size="{FONT_SIZE}" text-anchor="middle">',
        f'<rect x="{left:.0f}" y="{top:.0f}" width="{width:.0f}" height="{height:.0f}" '
        'fill="white"/>',
        *_text(network.title, complex(left + width / 2, top + 16), "black"),
    ]
    for edge, curve in zip(network.edges, curves, strict=True):
        parts += _arrow(curve, _thickness(edge), _colour(edge.source))
    for number, (centre, size) in boxes.items():
        edge, corner = network.edges[number], centre - size / 2
        parts.append(
            f'<rect x="{corner.real:.1f}" y="{corner.imag:.1f}" width="{size.real:.1f}" '
            f'height="{size.imag:.1f}" rx="4" fill="white" stroke="{_colour(edge.source)}"/>'
        )
        parts += _text(edge.label, centre, _colour(edge.source))
    for number, (node, place, radius) in enumerate(zip(network.nodes, places, radii, strict=True)):
        circle = f'<circle cx="{place.real:.1f}" cy="{place.imag:.1f}" stroke="{_colour(number)}"'
        if node.start:
            parts.append(f'{circle} r="{radius + 4:.1f}" fill="white" stroke-width="2"/>')
        parts.append(f'{circle} r="{radius:.1f}" fill="{_colour(number)}"/>')
        parts += _text(node.label, place, "white")
    return "\n".join([*parts, "</svg>", ""])


def _colour(node: int) -> str:
    return COLOURS[node % len(COLOURS)]


def _thickness(edge: Edge) -> float:
    return 0.8 + 5 * min(max(edge.weight, 0.0), 1.0)


def _arrow(curve: Array, thickness: float, colour: str) -> Iterator[str]:
    def listed(points: Sequence[complex]) -> str:
        return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)

    tip, length = curve[-1], ARROW + thickness
    shaft = curve[: max(1, np.flatnonzero(np.abs(curve - tip) >= length).max(initial=0) + 1)]
    back = (shaft[-1] - tip) / abs(shaft[-1] - tip) * length
    yield (
        f'<polyline points="{listed([*shaft[::2], tip + 0.9 * back])}" fill="none" '
        f'stroke="{colour}" stroke-width="{thickness:.1f}" stroke-opacity="0.75"/>'
    )
    head = [tip, tip + back * (1 + 0.42j), tip + back * (1 - 0.42j)]
    yield f'<polygon points="{listed(head)}" fill="{colour}"/>'


def _text(text: str, centre: complex, colour: str) -> Iterator[str]:
    lines = text.split("\n") if text else []
    for number, line in enumerate(lines):
        y = centre.imag + LINE_HEIGHT * (number - (len(lines) - 1) / 2) + 0.35 * FONT_SIZE
        yield f'<text x="{centre.real:.1f}" y="{y:.1f}" fill="{colour}">{escape(line)}</text>'
