# shellcheck shell=bash
# Compiles free5gc's AMF and NRF for tests/cores. A part of hack/tools.

is_free5gc() { [[ $1 == free5gc-amf || $1 == free5gc-nrf ]]; }

# In its own tree, for the versions that its go.mod has. Unoptimised, which is quicker to compile.
build_free5gc() {
  local module
  module=$(module_of "$1")
  go mod download "$module"
  cp -r --no-preserve=mode "$(go env GOMODCACHE)/$module" source
  go -C source mod edit -replace "github.com/free5gc/util=github.com/free5gc/util@v$FREE5GC_UTIL"
  CGO_ENABLED=0 GOGC=400 go -C source build -v -mod=mod -gcflags='all=-N -l -dwarf=false' -ldflags '-s -w' \
    -o ../partial ./cmd
  mv partial "$(compiled_file "$1")"
}

# compile_free5gc PROGRAM PROGRESS
compile_free5gc() (
  export GOWORK=off GOFLAGS=-buildvcs=false
  use_recent_go
  is_stored "$1" || with_scratch step "Compiling $1 ($2)" build_free5gc "$1"
)

# Unlike the other programs from conda-forge, it needs libraries, and so an environment of its own.
provide_mongodb() {
  local home=$CACHE/mongodb-${MONGODB_CONDA%=*}
  can_use_conda || die "MongoDB comes only from conda-forge; put micromamba on the PATH"
  mkdir -p "$home" "$TOOLS"
  [[ -x $home/env/bin/mongod ]] ||
    step "Downloading MongoDB from conda-forge" env HOME="$home" XDG_CACHE_HOME="$home" micromamba create --no-rc \
      --no-env --yes --root-prefix "$home/root" --prefix "$home/env" --override-channels --channel conda-forge \
      "mongodb=$MONGODB_CONDA"
  ln --symbolic --force --relative "$home/env/bin/mongod" "$TOOLS/mongod"
}
