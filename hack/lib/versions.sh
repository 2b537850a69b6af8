# shellcheck shell=bash disable=SC2034
# The pinned versions of the local cluster's programs, and the choice that KUBERNETES and HELM make.

# What is compiled from Go modules.
readonly GO=1.26.8 ETCD=3.7.4 KWOK=0.8.0 COREDNS=1.15.0 NEWEST_KUBERNETES=1.37
declare -rA KUBERNETES_MODULE=(
  [1.31]=1.31.4 [1.32]=1.32.3 [1.33]=1.33.4 [1.34]=1.34.3 [1.35]=1.35.12 [1.36]=1.36.8 [1.37]=1.37.2
)
declare -rA HELM_MODULE=([3]=3.19.0 [4]=4.3.2)
# For tests/apps.
readonly GRPCURL=1.9.3
# For tests/cores. The NRF keeps its data in MongoDB. It asks for an untagged commit of free5gc's util,
# and gets the AMF's release instead.
readonly FREE5GC_AMF=1.4.5 FREE5GC_NRF=1.4.3 FREE5GC_UTIL=1.3.2 MONGODB_CONDA=8.3.7=hc064ac0_0
# For tests/gitops. FLUX_ARTIFACT takes the place of the patch release that source-controller asks for.
# Argo CD 3.2.12 does not compile, and from 3.3 on its module lacks the engine that its own tree has.
readonly ARGO_CD=3.2.11 FLUX_CONTROLLERS=1.9.6 FLUX_ARTIFACT=0.18.0

# What conda-forge has for x86-64, as VERSION=BUILD.
readonly COREDNS_CONDA=1.8.4=ha8f183a_0 GRPCURL_CONDA=1.9.3=ha8f183a_1 SEAWEEDFS_CONDA=4.18=hfc2019e_0
declare -rA KUBERNETES_CONDA=(
  [1.31]=1.31.4=h6d84b8b_0 [1.32]=1.32.3=h6d84b8b_0 [1.33]=1.33.4=hc050d84_0 [1.34]=1.34.3=h6950dcc_0
)
declare -rA HELM_CONDA=([3]=3.19.0=h519d9b9_0 [4]=4.2.0=h519d9b9_0)

# What Debian 12 has, in whichever of its builds is current.
readonly ETCD_DEBIAN=3.4.23

can_use_conda() { [[ $(uname -m) == x86_64 ]] && command -v micromamba >/dev/null; }

# Exports the choice, so that it holds under sudo too, where micromamba may not be on the PATH.
choose_versions() {
  if [[ -z ${KUBERNETES:-} ]]; then
    if can_use_conda; then KUBERNETES=1.34; else KUBERNETES=$NEWEST_KUBERNETES; fi
  fi
  export KUBERNETES HELM=${HELM:-4}
  [[ $KUBERNETES =~ ^1\.[0-9]+$ && ${KUBERNETES_MODULE[$KUBERNETES]:-} ]] ||
    die "KUBERNETES takes one of $(printf '%s\n' "${!KUBERNETES_MODULE[@]}" | sort -V | xargs), not '$KUBERNETES'"
  [[ $HELM == [34] ]] || die "HELM takes 3 or 4, not '$HELM'"
}
