namespace Probabilistic;

/// <summary>Options for <c>Ode</c> or <c>Sde</c>. The functions get the time as a <see cref="Real"/>.</summary>
/// <param name="maxStep">The longest step.</param>
public sealed class OdeSolver(double maxStep)
{
    /// <summary>The longest step. An <c>Ode</c> takes shorter ones wherever its error calls for them.</summary>
    public double MaxStep { get; } = maxStep;

    /// <summary>
    /// For an <c>Sde</c>: whether to take implicit steps, which stay stable however fast some states decay, and cost far
    /// more than Runge–Kutta steps. An <c>Ode</c> finds that out for itself.
    /// </summary>
    public bool IsStiff { get; init; }

    /// <summary>
    /// Times, in any order, at which a step must end. They may depend on parameters or draws. An <c>Ode</c> already stops
    /// where its slope compares the time with something, and at the points of a table.
    /// </summary>
    public IReadOnlyList<Real> Breakpoints
    {
        get;
        init => field = [.. value ?? throw new ArgumentNullException(nameof(Breakpoints))];
    } = [];
}
