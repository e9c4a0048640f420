using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>The arrays that the programs of potentials read from and add to.</summary>
internal enum Store
{
    // By node of the parameter graph.
    Inputs,
    InputAdjoints,

    // By position. A potential's terms go to the first of its variables, or after the last if it has none.
    Values,
    LogDensities,
    LogScales,
    Gradient,
    Multipliers,
    Direction,
    MultiplierDirection,

    // By entry of the elimination pattern.
    Precision,
    Slopes,
    Covariance,
    SlopeAdjoints,
}

/// <summary>What can be computed for all potentials. The Lagrangian is the log-density, with a multiplier for each definition.</summary>
internal enum PotentialPass
{
    Definitions,
    Densities,

    /// <summary>The densities with their gradient, and the Jacobian of the definitions.</summary>
    FirstOrder,

    /// <summary>Those, and minus the Hessian of the Lagrangian.</summary>
    SecondOrder,

    /// <summary>The derivatives, in everything, of the log-scales less half the log-determinant.</summary>
    Determinant,

    /// <summary>The derivatives in the inputs of the Lagrangian, and of its slope in a direction.</summary>
    Sensitivity,
}

/// <summary>One number of a program, and where it lies for each potential of a batch.</summary>
internal sealed record Port(Store Store, int[] Indices, Real Value);

/// <summary>One pass over a batch, as formulas.</summary>
/// <param name="Scalars">The inputs that all its potentials share, as nodes of the parameter graph.</param>
/// <param name="Columns">What it gathers.</param>
/// <param name="Outputs">What it adds to.</param>
internal sealed record PotentialProgram(int[] Scalars, Port[] Columns, Port[] Outputs);
