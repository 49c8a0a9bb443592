# Builds the wheels, the source package and the programs for a tag, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - run: git config --global core.symlinks true && git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Build the program
        run: |
          rustup default stable && rustup update stable
          cargo build --release --locked --target "$TARGET" --target-dir target/program
          mkdir -p dist "kdp-$TARGET"
          program="target/program/$TARGET/release/kdp"
          if [ "$RUNNER_OS" = Windows ]; then program="$program.exe"; fi
          "$program" examples/kataoka.kdp
          cp -r "$program" LICENSE-* README.md docs examples "kdp-$TARGET"
          if [ "$RUNNER_OS" = Windows ]; then
            7z a "dist/kdp-$TARGET.zip" "kdp-$TARGET"
          else
            tar -czf "dist/kdp-$TARGET.tar.gz" "kdp-$TARGET"
          fi
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --manifest-path python/Cargo.toml --out dist
      - name: Test the wheel
        run: |
          pip install "$(echo dist/*.whl)[test]"
          pytest python
          pip install --upgrade pulp
          pytest python/tests/test_pulp_4.py
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  source:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --manifest-path python/Cargo.toml --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist

  release:
    if: github.ref_type == 'tag'
    needs: [build, source]
    runs-on: ubuntu-22.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
