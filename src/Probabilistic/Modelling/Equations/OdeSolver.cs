namespace Probabilistic;

/// <summary>
/// How <c>Ode</c> or <c>Sde</c> is to solve a harder equation. It stands in the place of <c>maxStep</c>. The functions
/// then get the time as a <see cref="Real"/>, since a step may end at a parameter.
/// </summary>
/// <param name="maxStep">The longest step.</param>
public sealed class OdeSolver(double maxStep)
{
    /// <summary>The longest step.</summary>
    public double MaxStep { get; } = maxStep;

    /// <summary>
    /// Whether to take implicit steps, of second order, which stay stable however fast some states decay. Otherwise
    /// they are fourth-order Runge–Kutta steps, which cost far less.
    /// </summary>
    /// <remarks>
    /// A step costs eight Jacobians and their linear solutions. A linear equation stays linear.
    /// </remarks>
    public bool IsStiff { get; init; }

    /// <summary>
    /// Times, in any order, at which the slope jumps or bends. A step that holds one is cut there. They may depend on
    /// parameters or draws.
    /// </summary>
    public IReadOnlyList<Real> Breakpoints
    {
        get;
        init => field = [.. value ?? throw new ArgumentNullException(nameof(Breakpoints))];
    } = [];
}
