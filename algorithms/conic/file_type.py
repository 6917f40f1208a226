"""The files and flags of `bench solve` for conic programs."""

from ..file_types import FileType, Flag

FILE_TYPE = FileType(
    "a conic program",
    "CBF, SDPA",
    suffixes=(".cbf", ".dat-s", ".sdpa"),
    flags=(Flag("relax", "Conic: make integer variables continuous.", value=bool),),
)
