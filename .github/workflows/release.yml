name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          manylinux: auto
      - name: Run the commands from the wheel, on a bare install
        shell: bash
        run: |
          pip install dist/*.whl
          python examples/make_losses.py
          entrisk info
          entrisk estimate losses.csv --alpha 0.3 --method all
          entrisk price losses.csv --alpha 0.4 --household-alpha 0.6
      # They import the installed wheel, and run on every instruction set that the runner has.
      # torch has no build for some of these platforms, so CI alone tests what needs it.
      - name: Run the numerical tests on the wheel
        shell: bash
        run: |
          wheels=(dist/*.whl)
          python -m pip install --upgrade pip
          python -m pip install "${wheels[0]}[conic,dask,pandas,studies]" --group test
          python -m pytest tests/{measures,models,fitters,estimators,decisions,stored} \
            tests/test_kernels.py \
            --ignore tests/measures/test_tensor.py --ignore tests/fitters/test_torch_descent.py
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v7
        with:
          name: sdist
          path: dist
