# Three IPFS Cluster peers on one machine, each over a barter node. See docs/cluster.md.
name: barter-cluster

x-barter: &barter
  build: ..
  restart: unless-stopped
  environment:
    # The nodes find each other by mDNS, also after a restart. Add ",public" to join the public network.
    IPFS_PROFILE: local-discovery

x-cluster: &cluster
  image: ipfs/ipfs-cluster:v1.1.2
  restart: unless-stopped

x-cluster-environment: &cluster-environment
  CLUSTER_SECRET: ${CLUSTER_SECRET:?set it to 64 hex digits, the same at every start}
  # Whoever has the secret may change the pins.
  CLUSTER_CRDT_TRUSTEDPEERS: "*"
  CLUSTER_REPLICATIONFACTORMIN: "2"
  CLUSTER_REPLICATIONFACTORMAX: "2"

services:
  barter0:
    <<: *barter
    volumes: [barter0:/data]
    # The gateway. The RPC API on 5001 asks for no secret, so it is not published.
    ports: ["127.0.0.1:8080:8080"]
  barter1:
    <<: *barter
    volumes: [barter1:/data]
  barter2:
    <<: *barter
    volumes: [barter2:/data]

  cluster0:
    <<: *cluster
    depends_on: [barter0]
    environment:
      <<: *cluster-environment
      CLUSTER_PEERNAME: cluster0
      CLUSTER_IPFSHTTP_NODEMULTIADDRESS: /dns4/barter0/tcp/5001
      CLUSTER_RESTAPI_HTTPLISTENMULTIADDRESS: /ip4/0.0.0.0/tcp/9094
    volumes: [cluster0:/data/ipfs-cluster]
    # For ipfs-cluster-ctl.
    ports: ["127.0.0.1:9094:9094"]
  cluster1:
    <<: *cluster
    depends_on: [barter1]
    environment:
      <<: *cluster-environment
      CLUSTER_PEERNAME: cluster1
      CLUSTER_IPFSHTTP_NODEMULTIADDRESS: /dns4/barter1/tcp/5001
    volumes: [cluster1:/data/ipfs-cluster]
  cluster2:
    <<: *cluster
    depends_on: [barter2]
    environment:
      <<: *cluster-environment
      CLUSTER_PEERNAME: cluster2
      CLUSTER_IPFSHTTP_NODEMULTIADDRESS: /dns4/barter2/tcp/5001
    volumes: [cluster2:/data/ipfs-cluster]

volumes:
  barter0:
  barter1:
  barter2:
  cluster0:
  cluster1:
  cluster2:
