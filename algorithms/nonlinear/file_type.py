"""The files of `bench solve` for nonlinear programs."""

from ..file_types import FileType

FILE_TYPE = FileType("a nonlinear program", "AMPL's NL", suffixes=(".nl",))
