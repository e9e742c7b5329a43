"""The papers' numerical studies, run again with this package's own methods."""

from reconstruction.tomography.studies.kak_slaney import (
    Claim,
    CylinderErrors,
    born_against_rytov,
    check_claims,
)
from reconstruction.tomography.studies.lu import Table, TableRow, lu_tables

__all__ = ["Claim", "CylinderErrors", "Table", "TableRow", "born_against_rytov", "check_claims", "lu_tables"]
