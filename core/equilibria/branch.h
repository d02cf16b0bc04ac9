/* A branch of equilibria on one face, with its stability and its bifurcations. */
#pragma once

#include "continuation/curve.h"
#include "equilibria/delay_stability.h"
#include "equilibria/log_system.h"

/* The `data` of each point of a branch. */
typedef struct {
  Stability stability;
  Eigenvalue *eigenvalues; /* by falling growth rate */
  double *peaks;           /* the largest value of each state of the face since the start */
  bool on_boundary;        /* a state has vanished, so the branch has met a smaller face */
  double boundary;         /* at an `asymptotic` point, the share of the range at which it will */
} BranchPoint;

typedef enum { FOLD, BRANCH_POINT, HOPF, FLIP, KINK } Bifurcation;

/* Test function k from 1 on is the k-th largest growth rate. */
enum { TEST_FOLD, TEST_LEADING_EIGENVALUE };

typedef struct {
  Arena *arena;
  LogSystem *system;
  Linearisation *linearisation;
  DelayLinearisation *delays; /* NULL if the model has none */
  const double *scales;       /* the usual size of each state */
  Residual residual;          /* the system's */
} BranchProblem;

/* See curve_follow. */
Status branch_follow(BranchProblem *problem, const double *guess, Curve *curve);
Bifurcation branch_bifurcation(const BranchProblem *problem, const Zero *zero);
/* Whether the branch is unstable on both sides of the zero. */
bool branch_already_unstable(const Zero *zero);
/* How far rounding error may have moved the zero, as a share of the parameter's range. */
double branch_uncertainty(const BranchProblem *problem, const Zero *zero);
