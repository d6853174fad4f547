"""The colour of each role, for the figures and the labs alike."""

INK = "#1a1a1a"

# Hues after Okabe and Ito, which stay apart under the common kinds of colour blindness.
COLORS = {
    "data": "#0072b2",
    "prediction": "#d55e00",
    "input": "#009e73",
    "error": "#b0508e",
    "other": "#e69f00",
    "theory": INK,
    "noise": "#56b4e9",
    "guide": "#8c8c8c",
}
