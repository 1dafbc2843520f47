# The ocm command, as an image for the controllers:  docker build -f Containerfile -t REGISTRY/ocm-ts:VERSION .
ARG BASE=docker.io/library/node:22-alpine

FROM ${BASE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY rolldown.config.mjs tsconfig.json ./
COPY src ./src
RUN npm run build:cli && npm prune --omit=dev --omit=optional --ignore-scripts
RUN find node_modules -type f \( -name '*.map' -o -name '*.d.ts' -o -name '*.d.[cm]ts' \) -delete

FROM ${BASE}
# Resources of the access type git need the program.
RUN apk add --no-cache git
WORKDIR /app
COPY package.json LICENSE ./
COPY deploy ./deploy
COPY schemas ./schemas
COPY --from=build /app/node_modules ./node_modules
COPY --from=build /app/dist ./dist
ENV HOME=/tmp
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
ENTRYPOINT ["node", "/app/dist/cli.cjs"]
CMD ["controller", "run"]
