# `sam build` runs the target build-<LogicalId> for each function and ships what lands in ARTIFACTS_DIR.
# `make kit` builds the CLI with the functions that `rowgate package` needs beside it.

# Where `rowgate bundle` writes. The sample's is config/bundle.json, and is shipped only when named.
BUNDLE ?= bundle.json
# Certificates to trust besides the system's, such as RDS's. Shipped if there are any.
CA_FILE ?= $(shell for file in "$$(dirname "$(BUNDLE)")/ca.pem" config/ca.pem; do test -f "$$file" && echo "$$file" && break; done)
ARCHITECTURE ?= x86_64
KIT ?= dist/kit

# SAM gives make the folder, but not the Architecture parameter, which is answered after the build.
# So it gets a program for each, and the parameter alone decides.
under_sam := $(filter environment,$(origin ARTIFACTS_DIR))
ARTIFACTS_DIR ?= dist/$*

goarch_x86_64 := amd64
goarch_arm64 := arm64
goarch = $(or $(goarch_$(ARCHITECTURE)),$(error ARCHITECTURE must be x86_64 or arm64))

# functions/rest is RestFunction, and so on.
ids := $(shell ls functions | awk '$$0 != "combined" {print toupper(substr($$0, 1, 1)) substr($$0, 2) "Function"}')
folder = $(shell echo $(*:Function=) | tr A-Z a-z)
# The bundle's paths decide which program is the REST function.
package = $$(GOOS= GOARCH= go run ./local/internal/program $(folder) "$(BUNDLE)" $(if $(under_sam),--template))

# compile PACKAGE,GOARCH,FILE
compile = CGO_ENABLED=0 GOOS=linux GOARCH=$(2) go build -tags lambda.norpc -trimpath -buildvcs=false -ldflags '-s -w' -o "$(3)" ./functions/$(1)

.PHONY: functions kit $(ids:%=build-%) $(ids:%=kit-%)

functions: $(ids:%=build-%)

$(ids:%=build-%): build-%:
	@test -f "$(BUNDLE)" || { echo "there is no bundle at $(BUNDLE): run 'rowgate bundle' in the checkout, or set BUNDLE to a bundle's absolute path." \
		"BUNDLE=config/bundle.json ships the sample shop" >&2; exit 1; }
ifdef under_sam
	package=$(package) && $(call compile,$$package,amd64,$(ARTIFACTS_DIR)/bootstrap-x86_64) && \
		$(call compile,$$package,arm64,$(ARTIFACTS_DIR)/bootstrap-aarch64)
	install -m 755 scripts/bootstrap "$(ARTIFACTS_DIR)/bootstrap"
else
	package=$(package) && $(call compile,$$package,$(goarch),$(ARTIFACTS_DIR)/bootstrap)
endif
	install -m 644 "$(BUNDLE)" "$(ARTIFACTS_DIR)/bundle.json"
	$(if $(CA_FILE),install -m 644 "$(CA_FILE)" "$(ARTIFACTS_DIR)/ca.pem",rm -f "$(ARTIFACTS_DIR)/ca.pem")

kit: $(ids:%=kit-%)
	CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags "-s -w -X main.version=$(VERSION)" -o "$(KIT)/" ./local/rowgate
	cp template.yaml "$(KIT)/functions"
	grep -v '^env_vars' samconfig.toml >"$(KIT)/functions/samconfig.toml"

$(ids:%=kit-%): kit-%:
	$(call compile,$(folder),$(goarch),$(KIT)/functions/$*/bootstrap)
