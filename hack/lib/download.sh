# shellcheck shell=bash
# Takes ready-made programs from conda-forge and from Debian, into $STORE. A part of hack/tools.

# conda_package PROGRAM: prints NAME=VERSION=BUILD, or nothing if conda-forge does not have it.
conda_package() {
  local kubernetes=${KUBERNETES_CONDA[$KUBERNETES]:-}
  case $1 in
    helm) echo "kubernetes-helm=${HELM_CONDA[$HELM]}" ;;
    grpcurl) echo "grpcurl=$GRPCURL_CONDA" ;;
    weed) echo "seaweedfs=$SEAWEEDFS_CONDA" ;;
    kubectl) echo "${kubernetes:+kubernetes-client=$kubernetes}" ;;
    kubelet | kube-proxy) echo "${kubernetes:+kubernetes-node=$kubernetes}" ;;
    kube-*) echo "${kubernetes:+kubernetes-server=$kubernetes}" ;;
    coredns) echo "${kubernetes:+coredns=$COREDNS_CONDA}" ;;
  esac
}

# debian_package PROGRAM: likewise. Debian's etcd is old, so it goes only with the older Kubernetes.
debian_package() {
  case $1 in
    promtool) echo prometheus ;;
    mosquitto) echo mosquitto ;;
    etcd) [[ $(uname -m) != x86_64 || -z ${KUBERNETES_CONDA[$KUBERNETES]:-} ]] || echo "etcd-server=$ETCD_DEBIAN" ;;
  esac
}

# downloaded_file PROGRAM: where it is kept once it has been downloaded.
downloaded_file() {
  local package
  package=$(conda_package "$1")$(debian_package "$1")
  echo "$STORE/$1-from-${package//=/-}"
}

# A program enters the store by a rename, so an interrupted download leaves nothing to trip over.
with_scratch() (
  lock "$STORE/lock" "Waiting for another run that is downloading"
  scratch=$STORE/partial
  rm -rf "$scratch"
  mkdir "$scratch"
  trap 'rm -rf "$scratch"' EXIT
  trap 'exit 130' INT # micromamba reports success when it is interrupted
  cd "$scratch" || exit
  "$@"
)

# from_conda PROGRAM...: leaves them missing if micromamba fails.
from_conda() {
  local program packages
  mapfile -t packages < <(for program; do is_stored "$program" || conda_package "$program"; done | sort -u)
  ((${#packages[@]})) || return 0
  say "Downloading ${packages[*]%=*} from conda-forge"
  # The user's own settings, package cache and list of environments are neither read nor written.
  if ! HOME=$PWD XDG_CACHE_HOME=$PWD micromamba create --no-rc --no-env --yes --root-prefix "$PWD/root" \
    --prefix "$PWD/env" --override-channels --channel conda-forge --no-deps "${packages[@]}" </dev/null &>log; then
    tail -n 5 log >&2
    say "micromamba failed, so these are compiled instead, which takes longer"
    return
  fi
  for program; do
    is_stored "$program" || mv "env/bin/$program" "$(downloaded_file "$program")"
  done
}

# from_debian PROGRAM: its package would also start a server, so it is only unpacked.
from_debian() {
  local package
  ! is_stored "$1" || return 0
  package=$(debian_package "$1")
  [[ $package != *=* ]] || package+='-*'
  apt-get download --print-uris "$package" &>/dev/null || as_root apt-get update -qq || true
  if [[ $1 == etcd ]] && ! apt-get download --print-uris "$package" &>/dev/null; then
    say "This system's packages lack etcd $ETCD_DEBIAN, so etcd is compiled instead"
    return
  fi
  step "Downloading ${package%=*} from Debian" apt-get download "$package"
  dpkg-deb --extract ./*.deb .
  mv usr/*bin/"$1" "$(downloaded_file "$1")"
}

# download PROGRAM...: those of them that can be had ready-made.
download() {
  local program wanted=()
  for program; do
    if is_stored "$program"; then
      continue
    elif [[ $(debian_package "$program") ]]; then
      with_scratch from_debian "$program"
    elif [[ $(conda_package "$program") ]]; then
      wanted+=("$program")
    fi
  done
  ((${#wanted[@]})) || return 0
  if can_use_conda; then
    with_scratch from_conda "${wanted[@]}"
  elif command -v micromamba >/dev/null; then
    say "The pinned conda-forge packages are not for $(uname -m), so ${wanted[*]} will be compiled"
  fi
}
