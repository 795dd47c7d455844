"""What clinics call their columns, teeth, sites and findings."""
