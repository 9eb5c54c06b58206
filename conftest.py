# Here, and not in tests/, so that the option also works for notebooks/ or solutions/ alone.
pytest_plugins = ["perturbation"]
