"""What the times of outside programs include."""

from collections.abc import Iterator

import pandas as pd


def file_notes(cells: pd.DataFrame) -> Iterator[str]:
    """Name the outside programs whose times include the work on their files, as in runs of earlier versions."""
    if "program_time" not in cells:
        return
    ran = cells[cells["program_time"].notna() & (cells["time"] > 0)]
    if "prepare_time" in ran:
        ran = ran[ran["prepare_time"].isna()]
    shares = (1 - ran["program_time"] / ran["time"]).clip(lower=0).groupby(ran["algorithm"], sort=False)
    if each := [f"{share:.0%} for {label}" for label, share in shares.median().items()]:
        yield (
            "Outside programs are ranked by times that include rhotau's writing of the problem file and reading "
            f"of the answer. The median share of that is {', '.join(each)}. The column program_time leaves it out."
        )
