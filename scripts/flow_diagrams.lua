-- Flow diagrams of a disease with one host and of one with a vector. They need Graphviz.
print(epi.load("hepatitis_c"):diagram "flow_diagrams_hepatitis_c.png")
print(epi.load("chagas"):diagram "flow_diagrams_chagas.png")
