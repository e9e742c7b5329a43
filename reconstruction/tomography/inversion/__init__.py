"""From samples of the spectrum to the contrast χ = n² − 1 on a grid, as [y, x]. One method a module."""
