"""Teeth, sites, surfaces and their neighbours."""
