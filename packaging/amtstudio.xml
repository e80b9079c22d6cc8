<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-amtstudio-project">
    <comment>AMT Studio project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="amtstudio"/>
    <glob pattern="*.amtproj"/>
  </mime-type>
  <mime-type type="application/x-amtstudio-dictionary">
    <comment>AMT Studio dictionary</comment>
    <sub-class-of type="application/zip"/>
    <icon name="amtstudio"/>
    <glob pattern="*.amtdict"/>
  </mime-type>
</mime-info>
