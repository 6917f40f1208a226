"""The error for results that cannot be read or analysed."""


class ResultsError(ValueError):
    """A bad table, run or request. The message names the cause and the mend."""
