"""Draws the pictures of docs/informative-harmonic.md. Each shows what `solve` made of the readings.

python docs/scripts/informative_harmonic.py
"""

import cmath
from pathlib import Path

from balancing import Job, Run, solve
from balancing.conventions import polar

IMAGES = Path(__file__).parent.parent / "images"
UNBALANCE, RUNOUT, FOREIGN = polar(4, 20), polar(1.5, 110), polar(2.5, 320)
BLUE, GREEN, ORANGE, INK, GREY = "#0072b2", "#00805e", "#c25400", "#222222", "#888888"


class Picture:
    """The plane of 1x vectors, with a caption below."""

    def __init__(self, caption: str, origin: complex, scale: float) -> None:
        self.origin, self.scale = origin, scale
        self.parts = [f'<text x="210" y="288" text-anchor="middle" fill="{INK}">{caption}</text>']
        self.circle(0, 2 / scale, INK, fill=True)

    def at(self, vector: complex) -> complex:
        return self.origin + self.scale * vector.conjugate()

    def label(self, vector: complex, text: str, colour: str, shift: complex) -> None:
        spot = self.at(vector) + shift + 5j
        place = f'x="{spot.real:.0f}" y="{spot.imag:.0f}"'
        self.parts.append(f'<text {place} text-anchor="middle" fill="{colour}">{text}</text>')

    def arrow(self, tail: complex, vector: complex, colour: str, text: str = "", side: float = 16) -> None:
        start, end = self.at(tail), self.at(tail + vector)
        along = cmath.rect(1, cmath.phase(end - start))
        points = (start, end, end - along * (9 + 4j), end, end - along * (9 - 4j))
        path = " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
        width = 1 if colour == GREY else 2
        self.parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>')
        if text:
            self.label(tail + vector / 2, text, colour, 1j * along * side)

    def circle(self, centre: complex, radius: float, colour: str, fill: bool = False) -> None:
        spot = self.at(centre)
        paint = f'fill="{colour}"' if fill else f'fill="none" stroke="{colour}" stroke-dasharray="4 3"'
        size = f'r="{radius * self.scale:.1f}"'
        self.parts.append(f'<circle cx="{spot.real:.1f}" cy="{spot.imag:.1f}" {size} {paint}/>')

    def reading(self, vector: complex, text: str, shift: complex) -> None:
        self.circle(vector, 4 / self.scale, INK, fill=True)
        self.label(vector, text, INK, shift)

    def save(self, name: str) -> None:
        frame = 'width="420" height="300" font-family="sans-serif" font-size="13" stroke-linejoin="round"'
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>',
            '<rect width="420" height="300" fill="white"/>',
        ]
        (IMAGES / name).write_text("\n".join([*lines, *self.parts, "</svg>\n"]), encoding="utf-8")


def turned() -> None:
    runs = [
        Run([UNBALANCE - RUNOUT - FOREIGN]),
        Run([UNBALANCE - RUNOUT + FOREIGN], rotor_turned=True),
        Run([UNBALANCE + RUNOUT + FOREIGN], rotor_turned=True, elements_turned=True),
    ]
    found = solve(Job(drive="rigid", runs=runs))
    unbalance, runout, foreign = (p[0].value for p in (found.informative, found.drive_runout, found.foreign))
    picture = Picture("Half a turn reverses one part, and leaves the others", 40 + 165j, 46)
    picture.arrow(unbalance, -runout, GREY)
    for sign in (-1, 1):
        picture.arrow(unbalance - runout, sign * foreign, GREY)
    picture.arrow(0, unbalance, BLUE, "Au")
    picture.arrow(unbalance, runout, GREEN, "An", -16)
    picture.arrow(unbalance + runout, foreign, ORANGE, "Ac", -16)
    names = (("as found", -38 - 6j), ("rotor turned", 18j), ("elements too", 52 + 0j))
    for run, (name, shift) in zip(runs, names, strict=True):
        picture.reading(run.readings[0], name, shift)
    picture.save("harmonic-turned.svg")


def clutch() -> None:
    runs = [Run([UNBALANCE + FOREIGN * polar(1, slip)]) for slip in (150, 270, 40)]
    found = solve(Job(drive="clutch", runs=runs))
    (circle,) = found.diagrams[0].circles
    picture = Picture("Starts behind a clutch lie on a circle", 60 + 195j, 42)
    picture.circle(circle.centre, circle.radius, ORANGE)
    picture.arrow(0, circle.centre, BLUE)
    picture.label(circle.centre, "Au + An", BLUE, -42 - 8j)
    picture.arrow(circle.centre, found.foreign[0].value, ORANGE, "Ac", -14)
    for number, (run, shift) in enumerate(zip(runs, (-26 - 10j, -26 + 12j, 32 + 0j), strict=True), 1):
        picture.reading(run.readings[0], f"start {number}", shift)
    picture.save("harmonic-clutch.svg")


def mirror() -> None:
    one, other = (UNBALANCE + FOREIGN * polar(1, slip) for slip in (350, 90))
    picture = Picture("Two starts fit two circles of the known size", 30 + 190j, 38)
    for centre, colour, side in ((UNBALANCE, BLUE, -14), (one + other - UNBALANCE, GREY, 14)):
        picture.circle(centre, abs(FOREIGN), ORANGE)
        picture.arrow(0, centre, colour, "?", side)
    picture.reading(one, "start 1", 10 + 22j)
    picture.reading(other, "start 2", 14 - 22j)
    picture.save("harmonic-mirror.svg")


def two_speeds() -> None:
    runs = [Run([RUNOUT + UNBALANCE * (rpm / 1500) ** 2], rpm=rpm) for rpm in (1500, 900)]
    found = solve(Job(quantity="displacement", separate="two_speeds", runs=runs))
    runout = found.drive_runout[0].value
    picture = Picture("In displacement, only unbalance grows with speed", 110 + 245j, 72)
    for run in runs:
        picture.arrow(0, run.readings[0], GREY)
        picture.reading(run.readings[0], f"{run.rpm:.0f} rpm", -10 - 18j)
    picture.arrow(0, runout, GREEN, "An", -16)
    picture.arrow(runout, found.informative[0].value, BLUE)
    picture.label(runs[0].readings[0], "Au at 1500 rpm", BLUE, -122 + 14j)
    picture.save("harmonic-speeds.svg")


if __name__ == "__main__":
    for draw in (turned, clutch, mirror, two_speeds):
        draw()
