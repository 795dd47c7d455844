"""What pages and reports both say of a patient or a fit."""
