<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.253999746" label="Under 0.01 in" color="#fbfaf6" alpha="255" />
          <item value="2.53999746" label="0.01 – 0.10 in (0.25–2.5 mm)" color="#d9eaf2" alpha="255" />
          <item value="6.34999365" label="0.10 – 0.25 in (2.5–6.4 mm)" color="#b7d9ee" alpha="255" />
          <item value="12.6999873" label="0.25 – 0.50 in (6.4–13 mm)" color="#8dbbe3" alpha="255" />
          <item value="19.049980950000002" label="0.50 – 0.75 in (13–19 mm)" color="#7b98d5" alpha="255" />
          <item value="25.3999746" label="0.75 – 1.00 in (19–25 mm)" color="#7a71bd" alpha="255" />
          <item value="38.099961900000004" label="1.00 – 1.50 in (25–38 mm)" color="#70459c" alpha="255" />
          <item value="inf" label="1.50 in or more (38 mm)" color="#471663" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
