<?xml version="1.0" standalone="no"?>
<!DOCTYPE service-group SYSTEM "avahi-service.dtd">
<service-group>
  <name replace-wildcards="yes">RetroGC on %h</name>
  <service>
    <type>_http._tcp</type>
    <port>8417</port>
    <txt-record>path=/</txt-record>
  </service>
</service-group>
