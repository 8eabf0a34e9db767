FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.build.json ./
COPY src src
RUN npm run build

# The optional dependencies are Node binaries, and the image has its own.
FROM node:24-slim AS modules
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --omit=optional --ignore-scripts

FROM node:24-slim
WORKDIR /app
COPY --from=modules /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY config config
COPY scripts/docker docker
RUN chmod +x dist/cli/launcher.js \
  && ln -s /app/dist/cli/launcher.js /usr/local/bin/barter \
  && install -d -o node -g node -m 700 /data

ENV BARTER_PATH=/data
USER node
VOLUME /data
# Peers and the gateway. The API stays on the container's loopback.
EXPOSE 4001 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["sh", "/app/docker/health.sh"]
ENTRYPOINT ["sh", "/app/docker/entrypoint.sh"]
CMD ["daemon"]
