# Installing and packaging.

PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
VERSION := $(shell sed -n 's/^local VERSION = "\(.*\)"/\1/p' lua/epilua/init.lua)
DISTRIBUTED = $(wildcard Makefile README.md LICENSE* core lua models scripts tests docs plots \
  .ci .make .clang-format .clang-tidy .luacheckrc .gitignore .busted)

.PHONY: install uninstall dist deb

$(BUILD)/epilua.d.lua: $(EPILUA) .make/reference.lua
	$(EPILUA) .make/reference.lua definitions $@

install: $(EPILUA) $(BUILD)/epilua.d.lua
	install -D -m 755 $(EPILUA) "$(ROOT)/bin/epilua"
	install -D -m 644 docs/epilua.1 "$(ROOT)/share/man/man1/epilua.1"
	install -D -m 644 $(BUILD)/epilua.d.lua "$(ROOT)/share/epilua/epilua.d.lua"
	install -D -m 644 -t "$(ROOT)/share/doc/epilua" $(wildcard README.md LICENSE*)
	install -D -m 644 -t "$(ROOT)/share/doc/epilua/docs" docs/*.md
	install -D -m 644 -t "$(ROOT)/share/doc/epilua/plots" plots/*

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
