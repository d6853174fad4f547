"""The labs of chapter 06: different filters that give one spectrum."""

import numpy as np

from midas_nb.labs import views
from midas_nb.labs.controls import Choice, Slider, Toggle
from midas_nb.labs.engine import Lab
from midas_nb.labs.scene import Scene
from midas_nb.process.build import from_polynomials

_OMEGA = np.linspace(0, np.pi, 241)
_DIRECTIONS = {
    "on the negative axis": [-1.0],
    "on the positive axis": [1.0],
    "a complex pair": np.exp(np.array([1j, -1j]) * np.pi / 3),
}


def reflect_a_zero() -> Lab:
    """A moving average beside the one whose zeros are its mirror images in the unit circle.

    >>> round(reflect_a_zero().set(modulus=2.0).numbers["λ² of the mirror"], 6)
    4.0
    """

    def draw(scene: Scene, modulus: float, place: str, rescale: bool) -> None:
        zeros = modulus * np.array(_DIRECTIONS[place], dtype=complex)
        mirrored = 1 / zeros.conj()
        variance = modulus ** (2 * len(zeros)) if rescale else 1.0
        given = from_polynomials(C=np.poly(zeros).real)
        mirror = from_polynomials(C=np.poly(mirrored).real, variance=variance)

        edges = {"xlim": (-2.7, 2.7), "ylim": (-2.7, 2.7)}
        plane = scene.panel("Zeros", "Re z", "Im z", equal=True, width=0.8, **edges)
        plane.unit_circle()
        spectra = scene.panel("Spectrum", "frequency ω", "Γ(ω)", omega=True)
        records = scene.panel("From the same noise", "t", "y(t)", xlim=(0, 30))
        for name, model, roots, role in (
            ("given", given, zeros, "theory"),
            ("mirror", mirror, mirrored, "prediction"),
        ):
            is_given = model is given
            plane.points(roots.real, roots.imag, role, "ring", name=f"zeros of {name}")
            heights = model.spectrum(_OMEGA)
            spectra.line(_OMEGA, heights, role, label=name, dashed=not is_given, size=2.5)
            y = model.simulate(31, seed=scene.seed)
            records.line(np.arange(31), y, role, name=f"record of {name}", size=1.3)
        scene.number("λ² of the mirror", variance)
        scene.number("γ(0) given", given.variance())
        scene.number("γ(0) mirror", mirror.variance())
        if abs(modulus - 1) < 1e-9:
            scene.note("A zero on the circle is its own mirror image: the two models are one.")
        else:
            scene.number("minimum phase", "given" if modulus < 1 else "mirror")

    return Lab(
        "Reflect a zero",
        draw,
        modulus=Slider(0.4, 2.5, 2.0, step=0.05, label="modulus |q|"),
        place=Choice(list(_DIRECTIONS), label="zero"),
        rescale=Toggle(True, label="rescale the variance"),
    )


def signal_plus_noise() -> Lab:
    """An AR(1) signal measured with white noise, and the one ARMA(1,1) that stands for the sum.

    >>> round(signal_plus_noise().set(a=0.5, noise=2.0).numbers["c"], 4)
    -0.3139
    """
    t = np.arange(100)

    def draw(scene: Scene, a: float, noise: float) -> None:
        signal = from_polynomials(A=[1.0, -a])
        # The numerator of the sum's spectrum is level + 2 slope cos ω = λ² |1 + c e^(-jω)|².
        level, slope = 1 + noise * (1 + a * a), -a * noise
        variance = (level + np.sqrt(level**2 - 4 * slope**2)) / 2
        c = slope / variance
        canonical = from_polynomials(A=[1.0, -a], C=[1.0, c], variance=variance)
        scene.formula(r"\text{canonical form: }" + canonical.latex())

        rng = scene.rng()
        x = signal.simulate(len(t), seed=rng)
        records = scene.panel("In time", "t", "x(t), y(t)", xlim=(0, len(t)))
        records.points(t, x + np.sqrt(noise) * rng.standard_normal(len(t)), label="y", size=3)
        records.line(t, x, "input", label="x")

        frame = {"omega": True, "logy": True, "ylim": (5e-3, 1e3), "width": 1.5}
        spectra = scene.panel("Spectrum", "frequency ω", "Γ(ω), log scale", **frame)
        heights = signal.spectrum(_OMEGA)
        spectra.line(_OMEGA, heights, "input", label="x", name="signal")
        spectra.hline(noise, "noise", label="v")
        spectra.line(_OMEGA, heights + noise, "theory", label="y", name="sum")
        spectra.line(
            _OMEGA, canonical.spectrum(_OMEGA), "prediction", label="canonical", dashed=True, size=3
        )
        views.poles_zeros(scene, canonical, width=0.8)
        scene.number("c", float(c))
        scene.number("λ²", variance)
        scene.number("Var[w] + Var[v]", 1 + noise)

    return Lab(
        "Signal plus noise",
        draw,
        a=Slider(-0.95, 0.95, 0.8, step=0.05, label="pole a"),
        noise=Slider(0.01, 100.0, 1.0, log=True, label="Var[v]"),
    )
