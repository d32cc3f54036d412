# SKY130 as afekit uses it. The models themselves (Apache-2.0) are fetched, never kept here.
format_version: 1

source:
  requirement: sky130==0.15.3
  sha256: 636fbe9dcb0e7291a16e1356ce4931edd374b1340c48e076b0140146e407d63d
  folder: sky130/src/sky130_fd_pr
  library: combined_models/sky130.lib.spice
  under_pdk_root: sky130A/libs.tech/combined/sky130.lib.spice

prefix: sky130_fd_pr__
grid: 0.005       # µm
diffusion: 0.29   # µm from gate edge to the edge of drain or source

# Join one of each with "_" for both at once: ss_hl. The meanings are measured; the library's comments swap sf and fs.
fet_corners:
  tt: typical
  ff: fast NMOS, fast PMOS
  ss: slow NMOS, slow PMOS
  sf: fast NMOS, slow PMOS
  fs: slow NMOS, fast PMOS
passive_corners:
  ll: low R, low C
  hh: high R, high C
  hl: high R, low C
  lh: low R, high C

# Sizes in µm. `supply` is the top of a gm/Id table; `rated` is the largest voltage between two terminals
# that the models are characterised for.
fets:
  nfet_01v8: {supply: 1.8, rated: 1.98, min_l: 0.15}
  nfet_01v8_lvt: {supply: 1.8, rated: 1.98, min_l: 0.15}
  pfet_01v8: {supply: 1.8, rated: 1.98, min_l: 0.15}
  pfet_01v8_lvt: {supply: 1.8, rated: 1.98, min_l: 0.35}
  pfet_01v8_hvt: {supply: 1.8, rated: 1.98, min_l: 0.15}
  nfet_03v3_nvt: {supply: 3.3, rated: 3.63, min_l: 0.5}
  nfet_05v0_nvt: {supply: 5.0, rated: 5.5, min_l: 0.9}
  nfet_g5v0d10v5: {supply: 5.0, rated: 5.5, rated_drain: 11, min_l: 0.5}
  pfet_g5v0d10v5: {supply: 5.0, rated: 5.5, rated_drain: 11, min_l: 0.5}

# The foundry's process sigmas, which the library lists only in a comment of models_global.spice.
statistics:
  absolute:
    sw_tox_lv_mc: 0.375e-10
    sw_tox_hv_mc: 1.25e-10
    sw_polycd: 1.5e-9
    sw_activecd: 5.0e-9
    sw_fox_cap: 0.0475
    sw_fox_poly_cap: 0.0475
    sw_vth0_sky130_fd_pr__nfet_01v8_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_01v8_lvt_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_01v8_nat_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_01v8_zvt: 0.007
    sw_vth0_sky130_fd_pr__nfet_g5v0d10v5_mc: 0.010
    sw_vth0_sky130_fd_pr__nfet_g5v0d16v0_mc: 0.035
    sw_vth0_sky130_fd_pr__pfet_01v8_mc: 0.009
    sw_vth0_sky130_fd_pr__pfet_01v8_lvt_mc: 0.023
    sw_vth0_sky130_fd_pr__pfet_01v8_hvt_mc: 0.009
    sw_vth0_sky130_fd_pr__pfet_g5v0d10v5_mc: 0.02
    sw_vth0_sky130_fd_pr__pfet_g5v0d16v0_mc: 0.03
    sw_cap_mim_dw: 24.0e-9
    sw_m3_dw: 1.6e-8
    sw_m4_dw: 1.6e-8
  relative:
    sw_pw_rs_mc: 0.066
    sw_nldd: 0.025
    sw_nsd_pw_cj: 0.025
    sw_psd_nw_cj: 0.025
    sw_nw_pw_cj: 0.025
    sw_pw_dnw_cj: 0.025
    sw_dnw_sub_cj: 0.025
    sw_cap_mim_ca: 0.027
    sw_sky130_fd_pr__res_generic_m1_rs: 0.05
    sw_sky130_fd_pr__res_generic_m2_rs: 0.05
    sw_sky130_fd_pr__res_generic_m3_rs: 0.05
    sw_sky130_fd_pr__res_generic_m4_rs: 0.05
    sw_rl1: 0.05
    sw_rnw: 0.0375
    sw_rp1: 0.025
    sw_rdp: 0.0375
    sw_rdn: 0.025
    sw_poly_head_res: 0.025
    sw_sky130_fd_pr__res_high_po_rs: 0.035
    sw_sky130_fd_pr__res_xhigh_po_rs: 0.04
  lognormal:
    sw_li_cap: 0.1
    sw_nw_rs_mult: 0.12
    sw_rcvia: 0.26
    sw_rcvia2: 0.21
    sw_rcvia3: 0.21
    sw_rcvia4: 0.21
    sw_rcl1: 0.39
    sw_rcn: 0.9
    sw_rcp1: 0.86
