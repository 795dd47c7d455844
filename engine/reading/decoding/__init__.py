"""From placed cells to the arrays and covariates of a study."""
