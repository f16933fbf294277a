# NOT YET RUN on GitHub.
name: Wheels

on: workflow_dispatch

permissions:
  contents: read

jobs:
  # The wheels that students get.
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: |
          "$CONDA/bin/conda" create --yes --prefix "$RUNNER_TEMP/tools" --override-channels -c conda-forge micromamba
          echo "$RUNNER_TEMP/tools/bin" >> "$GITHUB_PATH"
      - run: make wheels
      - uses: actions/upload-artifact@v7
        with:
          name: wheels
          path: dist/*.whl

  # The same wheels, on the systems that they are for.
  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, windows-latest, macos-latest, macos-15-intel]
        python: ["3.11", "3.14", "3.15"]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      MPLBACKEND: agg
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v8
        with:
          name: wheels
          path: install
      # Without the sources, the tests can import only the installed package.
      - run: rm -r doesample
      - run: python -m pip install --no-index --no-deps --find-links install --only-binary doesample doesample
      - run: python -m pip install doesample pytest pytest-timeout hypothesis scikit-learn openpyxl
      - run: >-
          python -m pytest --pyargs doesample tests/contracts/test_seeded.py
          tests/contracts/test_stored.py tests/base/test_resources.py tests/runs

  # Each system's own compiler, as pip uses for the sdist. The settings are in pyproject.toml.
  native:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: python -m pip install "cibuildwheel>=3"
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v7
        with:
          name: native-${{ matrix.runner }}
          path: wheelhouse/*.whl
