ARG GO_IMAGE=golang:1.26-bookworm
ARG NODE_IMAGE=node:24.21.0-bookworm-slim

FROM ${GO_IMAGE} AS build
# For a build behind a mirror. Arguments of this stage and the next do not reach the image.
ARG GOPROXY
ARG SSL_CERT_FILE
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY cmd cmd
COPY internal internal
ARG VERSION=""
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w -X towline/internal/app/cli.Version=${VERSION}" -o /out/towline ./cmd/image \
 && ln -s towline /out/towline-action \
 && ln -s towline /out/towline-init

# A container action cannot see the runner's toolchains, so the image brings every manager.
# No install script runs: each command links straight to the one native program for this platform.
FROM ${NODE_IMAGE} AS managers
ARG NPM_CONFIG_REGISTRY
ARG NODE_EXTRA_CA_CERTS
WORKDIR /opt/managers
RUN npm install --prefix . --ignore-scripts --no-bin-links --no-save --no-audit --no-fund \
      npm@11.21.3 \
      pnpm@12.30.1 \
      yarn@1.22.22 \
      yarn4@npm:@yarnpkg/cli-dist@4.18.1 \
      bun@1.5.0 \
      deno@2.9.6 \
 && rm -rf node_modules/@*/*-musl node_modules/npm/docs node_modules/npm/man node_modules/*/CHANGELOG.md \
      node_modules/.package-lock.json \
 && mkdir bin && cd bin \
 && ln -s ../node_modules/npm/bin/npm-cli.js npm \
 && ln -s ../node_modules/npm/bin/npx-cli.js npx \
 && ln -s ../node_modules/@pnpm/exe.*/pnpm pnpm \
 && ln -s ../node_modules/yarn/bin/yarn.js yarn \
 && ln -s ../node_modules/yarn4/bin/yarn.js yarn4 \
 && ln -s ../node_modules/@oven/bun-*/bin/bun bun \
 && ln -s bun bunx \
 && ln -s ../node_modules/@deno/*/deno deno \
 && chmod +x ./* \
 && for command in ./*; do "$command" --version || exit 1; done

# GitHub sets the user and the working folder of a container action, so neither is set here.
# The entry point starts as root and becomes the checkout's owner.
FROM ${NODE_IMAGE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates git \
 && rm -rf /var/lib/apt/lists/* /var/cache/debconf/*-old /var/lib/dpkg/*-old /var/log/apt /var/log/dpkg.log
COPY --from=managers /opt/managers /opt/managers
COPY --from=build /out/ /usr/local/bin/
ENV PATH=/opt/managers/bin:$PATH
ENTRYPOINT ["/usr/local/bin/towline-init"]
