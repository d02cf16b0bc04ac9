# Installing and packaging.

PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
VERSION := $(shell sed -n 's/^local VERSION = "\(.*\)"/\1/p' lua/epilua/init.lua)
DISTRIBUTED = $(wildcard Makefile README.md LICENSE* core lua models scripts tests docs plots \
  .ci .make .clang-format .clang-tidy .luacheckrc .gitignore .busted)

.PHONY: install uninstall dist deb lint-deb

$(BUILD)/epilua.d.lua: $(EPILUA) .make/reference.lua
	$(EPILUA) .make/reference.lua definitions $@

install: $(EPILUA) $(BUILD)/epilua.d.lua
	install -D -m 755 $(EPILUA) "$(ROOT)/bin/epilua"
	install -D -m 644 docs/epilua.1 "$(ROOT)/share/man/man1/epilua.1"
	install -D -m 644 $(BUILD)/epilua.d.lua "$(ROOT)/share/epilua/epilua.d.lua"
	install -D -m 644 -t "$(ROOT)/share/doc/epilua" $(wildcard README.md LICENSE*)
	install -D -m 644 -t "$(ROOT)/share/doc/epilua/docs" docs/*.md
	install -D -m 644 -t "$(ROOT)/share/doc/epilua/plots" plots/*
	install -D -m 644 -t "$(ROOT)/share/doc/epilua/scripts/data" scripts/data/README.md

uninstall:
	rm -f "$(ROOT)/bin/epilua" "$(ROOT)/share/man/man1/epilua.1"
	rm -rf "$(ROOT)/share/epilua" "$(ROOT)/share/doc/epilua"

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/epilua-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
	  --transform 's,^,epilua-$(VERSION)/,' $(DISTRIBUTED)
	@echo 'Wrote $(BUILD)/epilua-$(VERSION).tar.gz'

deb: $(EPILUA) $(BUILD)/epilua.d.lua needs-deb
	rm -rf $(BUILD)/deb
	umask 022 && $(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb/debian/epilua PREFIX=/usr
	sh .make/deb.sh $(BUILD)/deb $(VERSION)

# The copyright file must name every shared library that the program links or loads.
lint-deb: deb
	@for name in $$(grep -ao 'lib[a-z][a-z0-9.]*[-a-z]*\.so\.[0-9]' $(BUILD)/deb/debian/epilua/usr/bin/epilua \
	  | sed 's/\.so\..*//'); do \
	  grep -qwF "$$name" .make/copyright || { echo ".make/copyright does not name $$name" >&2; exit 1; }; done
	lintian --fail-on error,warning $(BUILD)/epilua_$(VERSION)_*.deb
