name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/cache@v4
        with:
          path: ~/.cache/towline
          key: tools-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles('internal/testkit/testtools/tools.go', '.ci/run', '.ci/launcher', 'go.mod') }}
      - run: bash .ci/run

  # What does not fit into the ten minutes of .ci/run.
  exhaustive:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: bash .ci/exhaustive

  # Runs the image as the runner would, for a pull request, a tag and a cancel.
  container:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: bash .ci/container docker

  # Builds the image from this commit and runs the action as its users do.
  example:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v5
      - uses: ./
        with:
          working-directory: example

  # Builds the native action from this commit and runs it on each system.
  native:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      # Most commits leave the example alone, and then no script would run.
      - run: |
          echo >>example/packages/money/src/index.js
          git -c user.name=ci -c user.email=ci@example.invalid commit -am "Change a member"
        shell: bash
      - id: towline
        uses: ./native
        with:
          working-directory: example
          base: HEAD~1
          comment: false
      - run: test "$AFFECTED" = '["@acme/money","@acme/invoice","@acme/billing"]' && test -s example/apps/billing/dist/index.js
        shell: bash
        env:
          AFFECTED: ${{ steps.towline.outputs.affected }}
