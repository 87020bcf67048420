packages:
  - packages/*
  - bench
  - examples
  - test
verifyDepsBeforeRun: install
# Optional packages whose `engines` do not fit are skipped, so name the Node that runs the scripts.
nodeVersion: 24.21.0
allowBuilds:
  node: true
  esbuild: true
  better-sqlite3: false
  msgpackr-extract: false
  cpu-features: false
  protobufjs: false
  ssh2: false
