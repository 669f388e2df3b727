"""Compare any methods on Table V's mixtures, for a paper of one's own: ``ccs compare``.

A `Comparison` holds the choices, runs the trials and makes the table. `comparison_cells` reduces
any results to a row for each method and cell. ``FIELD`` names today's rivals whose measurements
are published here, so that they join a comparison without being installed.
"""

from ccs_book.comparison.cells import comparison_cells
from ccs_book.comparison.choices import Comparison
from ccs_book.comparison.field import FIELD, field_trials

__all__ = ["FIELD", "Comparison", "comparison_cells", "field_trials"]
