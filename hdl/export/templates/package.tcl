# UNTRIED: this script has not been through Vivado.
# It packages polar_core as IP, in the folder ip/polar_core beside it:
#   vivado -mode batch -source polar_core_package.tcl
# Vivado finds the interfaces from the attributes on the module's ports.

set here [file dirname [file normalize [info script]]]
set scratch [file join $here polar_core_packager]

create_project -force polar_core_packager $scratch
add_files -norecurse [list [file join $here polar_core.v]]
set_property top polar_core [current_fileset]
ipx::package_project -root_dir [file join $here ip polar_core] -import_files -force \
    -vendor polarforge -library cores -taxonomy /Communication_&_Networking/Error_Correction

set core [ipx::current_core]
set_property name polar_core $core
set_property version 1.0 $core
set_property display_name polar_core $core
set_property description "A polar code core; polar_core.md describes it" $core
# The Verilog has no primitive of any family.
set_property auto_family_support_level level_2 $core
ipx::create_xgui_files $core
ipx::update_checksums $core
ipx::check_integrity $core
ipx::save_core $core
close_project -delete
