#!/usr/bin/env python3
"""The tutorial's problem: steady heat flow from a chip to a cold plate, by finite volumes.

    chip.py N          writes A.mtx and b.txt for N by N by N cells
    chip.py N x.txt    checks a solution, which is the rise in temperature of each cell

A cube of epoxy, 1 cm wide, stands on the plate, and its other faces are insulated. A silicon chip
in its top gives off 1 W, and four copper posts lead from the chip down to the plate.
"""

import itertools
import math
import sys
from collections.abc import Iterator

WIDTH = 0.01  # metres
WATTS = 1.0
EPOXY, SILICON, COPPER = 0.3, 150.0, 400.0  # watts for each metre and kelvin


def conductivities(n: int) -> list[float]:
    """One for each cell. The height varies slowest, so the first n * n cells touch the plate."""
    def at(z: float, y: float, x: float) -> float:
        off_centre = abs(x - 0.5), abs(y - 0.5)
        if z > 0.9:
            return SILICON if max(off_centre) < 0.3 else EPOXY
        return COPPER if all(0.1 < d < 0.2 for d in off_centre) else EPOXY

    centres = [(i + 0.5) / n for i in range(n)]
    return [at(*centre) for centre in itertools.product(centres, repeat=3)]


def to_plate(n: int, k: list[float]) -> list[float]:
    """The conductance from each of the lowest cells to the plate, which is half a cell away."""
    return [2 * WIDTH / n * value for value in k[:n * n]]


def lower_triangle(n: int, k: list[float]) -> Iterator[tuple[int, int, float]]:
    diagonal = to_plate(n, k) + [0.0] * (n**3 - n * n)
    for i, stride in itertools.product(range(n**3), (1, n, n * n)):
        if i // stride % n > 0:
            j = i - stride
            conductance = WIDTH / n * 2 * k[i] * k[j] / (k[i] + k[j])
            diagonal[i] += conductance
            diagonal[j] += conductance
            yield i, j, -conductance
    for i, value in enumerate(diagonal):
        yield i, i, value


def sources(k: list[float]) -> list[float]:
    share = WATTS / k.count(SILICON)
    return [share if value == SILICON else 0.0 for value in k]


def write(n: int, k: list[float]) -> None:
    with open("A.mtx", "w") as file:
        file.write("%%MatrixMarket matrix coordinate real symmetric\n")
        file.write(f"{n**3} {n**3} {n**3 + 3 * n * n * (n - 1)}\n")
        file.writelines(f"{i + 1} {j + 1} {value!r}\n" for i, j, value in lower_triangle(n, k))
    with open("b.txt", "w") as file:
        file.writelines(f"{value!r}\n" for value in sources(k))


def check(n: int, k: list[float], path: str) -> None:
    with open(path) as file:
        x = [float(line) for line in file]
    b = sources(k)
    r = b.copy()
    for i, j, value in lower_triangle(n, k):
        r[i] -= value * x[j]
        if i != j:
            r[j] -= value * x[i]
    print(f"relative residual    {math.hypot(*r) / math.hypot(*b):.2e}")
    print(f"heat into the plate  {sum(g * t for g, t in zip(to_plate(n, k), x)):.6f} W")
    print(f"hottest cell         {max(x):.2f} K above the plate")


def main() -> None:
    if len(sys.argv) not in (2, 3) or not sys.argv[1].isdigit() or int(sys.argv[1]) < 10:
        sys.exit("usage: chip.py N [x.txt], where N is at least 10")
    n = int(sys.argv[1])
    if len(sys.argv) == 2:
        write(n, conductivities(n))
    else:
        check(n, conductivities(n), sys.argv[2])


if __name__ == "__main__":
    main()
