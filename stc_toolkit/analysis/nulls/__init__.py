"""Test a finding against a null model."""
