"""Exams, homework and a project, each made afresh from a seed."""
