"""Appraisal of mitigation projects: losses avoided, ranking, benefit-cost and the environmental checklist."""
