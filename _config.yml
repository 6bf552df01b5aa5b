title: ecgnb
author: the ecgnb authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*", "**.py", ecgnb, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off"  # papermill executes; the book only renders

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  extra_footer: Text and code under the MIT licence. Data from PhysioNet, credited on the page about data.

launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - ecgnb.publish.sphinx_ext
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    html_context: {default_mode: auto}
    html_css_files: [ecgnb.css]
    html_js_files: [download.js]
    html_static_path: [book/_static]
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide
    nb_output_stderr: warn
    nb_render_markdown_format: myst
