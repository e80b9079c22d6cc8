name: Desktops

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  desktop:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-latest, scripts: bin, program: dist/amtstudio/amtstudio }
          - { system: macos-latest, scripts: bin, program: dist/AMT Studio.app/Contents/MacOS/amtstudio }
          - { system: windows-latest, scripts: Scripts, program: dist/amtstudio/amtstudio.exe }
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install a sound server, for the tests of real playback and recording
        if: runner.os == 'Linux'
        run: |
          sudo apt-get -qq update
          sudo apt-get -qq install -y --no-install-recommends pulseaudio pulseaudio-utils libasound2-plugins
      - name: Test
        run: python3 packaging/start.py test
      - name: Build the bundle
        if: ${{ !cancelled() }}
        run: |
          python3 -m venv build/environment
          build/environment/${{ matrix.scripts }}/python -m pip install . pyinstaller
          build/environment/${{ matrix.scripts }}/python packaging/bundle.py
      # A PDF takes the networks' weights, Verovio's fonts and Qt. The bundle is not uploaded, being under the GPL.
      - name: Turn the demo into a score with the bundle
        if: ${{ !cancelled() }}
        run: |
          "${{ matrix.program }}" transcribe amtstudio/assets/demo.ogg -o build/demo.pdf
          test -s build/demo.pdf
