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
EXPOSE 4001 4001/udp 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["sh", "/app/docker/health.sh"]
ENTRYPOINT ["sh", "/app/docker/entrypoint.sh"]
CMD ["daemon"]
