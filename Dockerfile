# The `zkti` command with the native prover. See "With Docker" in docs/operating.md.

FROM rust:1.95-slim-bookworm AS native
WORKDIR /src
COPY oracle-node/native .
RUN cargo build --release --locked

FROM node:24-bookworm-slim AS package
WORKDIR /src
COPY package.json package-lock.json ./
COPY scripts/dev-tools scripts/dev-tools
RUN npm ci --workspaces=false --ignore-scripts --no-audit --no-fund
COPY . .
# Packing builds the package, and leaves out all that is not published.
RUN npm pack && tar --extract --file zkti-oracle-*.tgz
RUN npm prune --workspaces=false --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
COPY --from=package /src/node_modules /opt/zkti/node_modules
COPY --from=package /src/package /opt/zkti
COPY --from=native /src/target/release/zkti-native /usr/local/bin/zkti-native
RUN chmod +x /opt/zkti/dist/cli/main.js \
  && ln -s /opt/zkti/dist/cli/main.js /usr/local/bin/zkti \
  && install -d -o node -g node /data
ENV ZKTI_NATIVE=/usr/local/bin/zkti-native ZKTI_CACHE_DIR=/data/cache
USER node
WORKDIR /data
VOLUME /data
EXPOSE 8700
ENTRYPOINT ["zkti"]
CMD ["--help"]
