# Each target installs what it needs. The work is done by CMake and the scripts in hack/.

VENV = "$(shell dirname "$$(hack/tools path)")/venv/bin"
# The other integration tests mostly wait, so they run on three clusters at once.
BUSY = tests/integration/test_taxi_hour.py
# What leans most on Kubernetes and Helm, and so runs on other versions of them.
CORE_INTEGRATION = test_moves.py test_quota.py test_references.py test_schema.py
CORE_E2E = \
  test_packaging.py::test_an_upgrade_keeps_credentials_and_an_uninstall_keeps_services \
  test_gateway.py::test_a_cell_change_moves_the_pod_and_its_gateway_serves_locally_even_when_cut_off \
  test_state.py::test_a_failed_transfer_leaves_the_source_serving_and_an_edit_carries_the_state
# SANITIZE=address,undefined or SANITIZE=thread builds in a folder of its own, and tests that.
export EDGEROAM_BUILD = $(CURDIR)/build$(if $(SANITIZE),/$(SANITIZE))
export CONTEXT HELM IMAGE KUBERNETES SANITIZE SITES TRACE

.PHONY: build demo demo-down test test-unit test-integration test-e2e test-apps test-cores test-upgrade test-platform test-gitops test-core test-versions sanitize soak fuzz lint format bench image install package clean
.NOTPARALLEL:

build:
	@hack/build edgeroam-operator edgeroam-agent edgeroam-launcher kubectl-edgeroam

demo:
	@hack/demo up

demo-down:
	@hack/demo down

test: test-unit test-integration test-e2e

test-unit:
	@hack/build all && hack/tools helm
	ctest --test-dir '$(EDGEROAM_BUILD)' --parallel $(shell nproc) --no-tests=error --output-on-failure --progress
	$(VENV)/pytest -n 2 --dist worksteal $(if $(SANITIZE),tests/test_decode.py,$(wildcard tests/test_*.py))

# ONLY=WORD picks tests by name, as pytest's -k does.
test-integration:
	@hack/build all && hack/deps cluster && hack/tools light
ifdef ONLY
	$(VENV)/pytest -v tests/integration -k '$(ONLY)'
else
	$(VENV)/pytest -v -n 3 --dist worksteal tests/integration --ignore $(BUSY)
	$(VENV)/pytest -v $(BUSY)
endif

test-e2e:
	@hack/build all && hack/deps cluster && hack/tools full && hack/image local
	$(VENV)/pytest -v $(if $(ONLY),,-n 2 --dist worksteal) tests/e2e -k '$(ONLY)'

# Programs that we did not write: databases, gRPC, DNS and an S3 store. The last needs micromamba.
test-apps:
	@hack/build all && hack/deps cluster apps && hack/tools full grpcurl weed && hack/image local && hack/image apps
	$(VENV)/pytest -v $(if $(ONLY),,-n 2 --dist worksteal) tests/apps -k '$(ONLY)'

# A real mobile core. Its database needs micromamba.
test-cores:
	@hack/build all && hack/deps cluster go && hack/tools light free5gc
	$(VENV)/pytest -v tests/cores -k '$(ONLY)'

test-upgrade:
	@hack/build all && hack/deps cluster && hack/tools full && hack/image local
	$(VENV)/pytest -v tests/upgrade

test-platform:
	@hack/build all && hack/deps cluster && hack/tools full && hack/image local
	$(VENV)/pytest -v $(if $(ONLY),,-n 2 --dist worksteal) tests/platform -k '$(ONLY)'

test-gitops:
	@hack/build all && hack/deps cluster go && hack/tools full gitops && hack/image local
	$(VENV)/pytest -v tests/gitops -k '$(ONLY)'

test-core:
	@hack/build kubectl-edgeroam && hack/deps cluster test && hack/tools light full && hack/image local
	$(VENV)/pytest -v -n 3 --dist worksteal $(addprefix tests/integration/,$(CORE_INTEGRATION))
	$(VENV)/pytest -v $(addprefix tests/e2e/,$(CORE_E2E))

# The oldest and the newest that docs/install.md names.
test-versions:
	$(MAKE) test-core KUBERNETES=1.31 HELM=3
	$(MAKE) test-core KUBERNETES=1.37 HELM=4

sanitize:
	$(MAKE) test-unit test-integration SANITIZE=address,undefined
	$(MAKE) test-unit test-integration SANITIZE=thread

# ONLY=simulated or ONLY=real runs one half.
soak:
	@hack/build all && hack/deps cluster && hack/tools light full && hack/image local
	PYTHONPATH=tests $(VENV)/python -m chaos $(if $(SEED),--seed $(SEED)) $(if $(ONLY),--nodes $(ONLY))

# For DURATION seconds each. ONLY=NAME picks a target.
fuzz:
	@hack/fuzz $(or $(DURATION),60) $(ONLY)

lint:
	@hack/lint check

format:
	@hack/lint fix

# ONLY=NAME runs one benchmark.
bench:
	@hack/build all
	PYTHONPATH=tests $(VENV)/python -m bench $(ONLY)

# Into PREFIX, by default /usr/local.
install: build
	cmake --install build $(if $(PREFIX),--prefix '$(PREFIX)')

package:
	@hack/package

image:
	@hack/image push "$$IMAGE"

clean:
	rm -rf build
