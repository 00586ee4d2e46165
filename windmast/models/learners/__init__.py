"""Networks, forests and regressions, fitted on folds of time. Nothing here knows about wind."""
