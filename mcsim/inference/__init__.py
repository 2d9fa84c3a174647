"""The public tests and estimators: labelled data in, a result with p-values out."""
