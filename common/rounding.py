"""Numbers rounded for people to read, or to drop the noise of arithmetic."""


def significant(value: float, figures: int) -> float:
    """The nearest number with so many significant figures.

    >>> significant(102.04, 3), significant(0.0123456, 2)
    (102.0, 0.012)
    """
    return float(f"{value:.{figures}g}")
