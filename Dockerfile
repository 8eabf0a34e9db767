FROM node:24-slim AS build
WORKDIR /app
COPY package.json npm-shrinkwrap.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.build.json ./
COPY src src
COPY scripts/bundle scripts/bundle
RUN npm run build

FROM node:24-slim AS modules
WORKDIR /app
COPY package.json npm-shrinkwrap.json ./
# The image has its own Node.
RUN npm ci --omit=dev --ignore-scripts && rm -rf node_modules/node-linux-* node_modules/.bin/node

FROM node:24-slim
# For `daemon --mount`.
RUN apt-get update && apt-get install -y --no-install-recommends fuse3 && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=modules /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json npm-shrinkwrap.json LICENSE ./
COPY config config
COPY scripts/docker docker
RUN chmod +x dist/cli/launcher.js docker/*.sh \
  && mkdir docker/bin \
  && for name in barter ipfs; do \
    ln -s /app/dist/cli/launcher.js docker/bin/$name && ln -s /app/docker/program.sh /usr/local/bin/$name; \
  done \
  && ln -s /app/docker/entrypoint.sh /usr/local/bin/start_ipfs \
  && install -d -o node -g node -m 700 /data /data/ipfs \
  && install -d -o node -g node /container-init.d /ipfs /ipns /mfs

# The entrypoint starts as root, to take over a mounted folder, and goes on as `node` (uid 1000, as in Kubo's image).
ENV IPFS_PATH=/data/ipfs
VOLUME /data
# Peers, the API, the gateway, and WebSockets where the config asks for them.
EXPOSE 4001 4001/udp 5001 8080 8081
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["sh", "/app/docker/health.sh"]
ENTRYPOINT ["/usr/local/bin/start_ipfs"]
CMD ["daemon", "--migrate=true", "--agent-version-suffix=docker"]
