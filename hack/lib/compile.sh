# shellcheck shell=bash
# Compiles Go programs from their released modules, into $STORE. A part of hack/tools.

# module_of PROGRAM: prints PATH@VERSION.
module_of() {
  case $1 in
    argocd) echo "github.com/argoproj/argo-cd/v3@v$ARGO_CD" ;;
    source-controller | kustomize-controller) echo "github.com/fluxcd/$1@v$FLUX_CONTROLLERS" ;;
    coredns) echo "github.com/coredns/coredns@v$COREDNS" ;;
    etcd) echo "go.etcd.io/etcd/server/v3@v$ETCD" ;;
    free5gc-amf) echo "github.com/free5gc/amf@v$FREE5GC_AMF" ;;
    free5gc-nrf) echo "github.com/free5gc/nrf@v$FREE5GC_NRF" ;;
    grpcurl) echo "github.com/fullstorydev/grpcurl@v$GRPCURL" ;;
    helm) echo "helm.sh/helm/v$HELM@v${HELM_MODULE[$HELM]}" ;;
    kwok) echo "sigs.k8s.io/kwok@v$KWOK" ;;
    kube*) echo "k8s.io/kubernetes@v${KUBERNETES_MODULE[$KUBERNETES]}" ;;
  esac
}

package_of() {
  local module
  module=$(module_of "$1")
  case $1 in
    coredns) echo ./coredns ;;
    etcd) echo "${module%@*}" ;;
    *) echo "${module%@*}/cmd/$1" ;;
  esac
}

# compiled_file PROGRAM: where it is kept once it has been compiled.
compiled_file() {
  local module
  module=$(module_of "$1")
  echo "$STORE/$1-${module#*@}"
}

# built_with PROGRAM: the programs whose modules are resolved together with its own. They then agree
# on their libraries, which are compiled only once. Only the newest Kubernetes suits the others.
built_with() {
  if [[ $KUBERNETES == "$NEWEST_KUBERNETES" && $1$HELM != helm3 && $1 != grpcurl ]]; then
    echo "${KUBERNETES_PROGRAMS[*]} etcd helm kwok coredns"
  elif [[ $1 == kube* ]]; then
    echo "${KUBERNETES_PROGRAMS[*]}"
  else
    echo "$1"
  fi
}

# Debian's Go is too old for Kubernetes, but it can fetch a newer one, which is itself a module.
use_recent_go() {
  command -v go >/dev/null || "$REPO/hack/deps" go
  [[ $(printf '%s\n' "go${GO%.*}" "$(go env GOVERSION)" | sort -V | head -n 1) == "go${GO%.*}" ]] && return
  local module root=$CACHE/go$GO
  if [[ ! -d $root ]]; then
    module=golang.org/toolchain@v0.0.1-go$GO.linux-$(go env GOARCH)
    step "Fetching Go $GO" go mod download "$module"
    rm -rf "$root.partial"
    cp -r --no-preserve=mode "$(go env GOMODCACHE)/$module" "$root.partial"
    chmod -R +x "$root.partial"/{bin,pkg/tool}
    mv "$root.partial" "$root"
  fi
  export GOROOT=$root PATH=$root/bin:$PATH
}

# requirements PROGRAM...: their lines of go.mod.
requirements() {
  local program
  for program; do
    echo "require $(module_of "$program" | tr @ ' ')"
    [[ $program == coredns ]] || echo "tool $(package_of "$program")"
  done | sort -u
}

# resolve_modules REQUIREMENTS
resolve_modules() {
  local manifest version=${KUBERNETES_MODULE[$KUBERNETES]}
  printf 'module cluster\ngo %s.0\n%s\n' "${GO%.*}" "$1" >go.mod
  if [[ $1 == *coredns* ]]; then install -D -m 644 "$REPO/hack/local-cluster/coredns.go" coredns/main.go; fi
  if [[ $1 == *k8s.io/kubernetes* ]]; then
    # Kubernetes points its staging modules at its own tree. Outside it they need real versions.
    manifest=$(cd / && go list -m -f '{{.GoMod}}' "k8s.io/kubernetes@v$version")
    sed -n "s|^\s*\(k8s.io/\S*\) => ./staging.*|replace \1 => \1 v0.${version#1.}|p" "$manifest" >>go.mod
  fi
  go mod tidy
  touch resolved
}

go_build() {
  local stamp=k8s.io/component-base/version stages
  CGO_ENABLED=0 GOGC=400 go build -v -gcflags=all=-dwarf=false -o partial -ldflags "-s -w
    -X $stamp.gitVersion=v${KUBERNETES_MODULE[$KUBERNETES]} -X $stamp.gitMajor=1 -X $stamp.gitMinor=${KUBERNETES#1.}" \
    "$(package_of "$1")"
  if [[ $1 == kwok ]]; then
    stages=$(go list -m -f '{{.Dir}}' sigs.k8s.io/kwok)/kustomize/stage
    install -D -m 644 -t "$CACHE/kwok-stages" "$stages/node/fast/node-initialize.yaml" \
      "$stages"/pod/fast/pod-{ready,delete,complete}.yaml
  fi
  mv partial "$(compiled_file "$1")"
}

# compile PROGRAM PROGRESS
compile() (
  mkdir -p "$CACHE/go"
  cd "$CACHE/go" || exit
  lock lock "Waiting for another run that is compiling"
  ! is_stored "$1" || return 0
  export GOWORK=off GOFLAGS=-buildvcs=false
  use_recent_go
  read -r -a together <<<"$(built_with "$1")"
  # Helm 3 is always built alone, so the shared set is the same whichever Helm is chosen.
  [[ $1 == helm ]] || HELM=4
  required=$(requirements "${together[@]}")
  workspace=$(sha256sum <<<"$required" | cut -c 1-12)
  mkdir -p "$workspace"
  cd "$workspace" || exit
  [[ -e resolved ]] || step "Downloading Go modules" resolve_modules "$required"
  step "Compiling $1 ($2)" go_build "$1"
)
