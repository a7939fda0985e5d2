name: Release

on:
  workflow_dispatch:
    inputs:
      version:
        description: The version, such as 1.4.0 or 1.4.0-rc.1
        required: true

permissions: {}

# Two runs at once could move the major tag backwards.
concurrency: release

defaults:
  run:
    shell: bash

env:
  VERSION: ${{ inputs.version }}

jobs:
  plan:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    outputs:
      image: ${{ steps.plan.outputs.image }}
      tagged: ${{ steps.plan.outputs.tagged }}
    steps:
      - uses: actions/checkout@v5
      - id: plan
        run: bash .ci/release plan "$VERSION" >>"$GITHUB_OUTPUT"
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - if: ${{ !steps.plan.outputs.tagged }}
        run: bash .ci/run

  # Each image is built on its own processor, as the build runs the managers that it installs.
  image:
    needs: plan
    if: ${{ !needs.plan.outputs.tagged }}
    strategy:
      matrix:
        include:
          - { processor: amd64, runner: ubuntu-24.04 }
          - { processor: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    permissions:
      contents: read
      packages: write
    env:
      NAME: ${{ needs.plan.outputs.image }}:${{ inputs.version }}-${{ matrix.processor }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: >-
          docker build --tag "$NAME" --build-arg "VERSION=$VERSION"
          --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
      - run: test "$(docker run --rm --entrypoint towline "$NAME" --version)" = "towline $VERSION"
      - run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker push "$NAME"
        env:
          TOKEN: ${{ github.token }}

  index:
    needs: [plan, image]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      packages: write
    outputs:
      digest: ${{ steps.index.outputs.digest }}
    env:
      NAME: ${{ needs.plan.outputs.image }}:${{ inputs.version }}
    steps:
      - id: index
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker buildx imagetools create --tag "$NAME" "$NAME-amd64" "$NAME-arm64"
          digest=$(docker buildx imagetools inspect "$NAME" --format '{{json .Manifest}}' | jq -er .digest)
          echo "digest=$digest" >>"$GITHUB_OUTPUT"
        env:
          TOKEN: ${{ github.token }}
      - name: Check that anyone can pull it
        run: |
          docker logout ghcr.io
          docker buildx imagetools inspect "$NAME" || {
            echo "::error::Users could not pull $NAME. Make the package public in its settings, and re-run this job."
            exit 1
          }

  release:
    needs: [plan, image, index]
    # The image's jobs are skipped where an earlier run got as far as the tag.
    if: ${{ !cancelled() && !failure() }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          token: ${{ secrets.RELEASE_TOKEN || github.token }}
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false # What ships is built from nothing that another run wrote.
      - run: bash .ci/release publish "$VERSION" "$DIGEST"
        env:
          DIGEST: ${{ needs.index.outputs.digest }}
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ secrets.RELEASE_TOKEN || github.token }}
