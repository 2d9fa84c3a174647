# Checks that the committed tables are what the code produces: quickly on each push, in full each month.
name: tables
on:
  push:
  pull_request:
  workflow_dispatch:
  schedule:
    - cron: "0 3 1 * *"

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      # In a repository of your own, install mcsim at a fixed commit instead: pip install "git+URL@COMMIT"
      - run: pip install .
      - run: python -m mcsim check
      - run: python -m mcsim check --full
        if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
