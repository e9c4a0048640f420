using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The distribution of one number. To define another, write its density and its sampler over <see cref="Real"/>:
/// both executors then run it, and derivatives follow. Either signals illegal arguments by giving NaN.
/// </summary>
/// <remarks>
/// The built-in distributions keep their draws where the density is finite: a positive one between 10⁻³⁰⁰ and 10³⁰⁰, a
/// beta one below 1, and a Student one within ±10¹⁰⁰. In a path's density, a draw at such a limit has the probability
/// of the whole tail beyond it.
/// </remarks>
public abstract class Distribution
{
    /// <summary>The lower end of the support, which bounds a parameter with this prior.</summary>
    public virtual Real Minimum => double.NegativeInfinity;

    /// <summary>The upper end of the support.</summary>
    public virtual Real Maximum => double.PositiveInfinity;

    /// <summary>The value that a draw takes without noise: the mean, or the median where there is no mean.</summary>
    public virtual Real Center =>
        throw new ModelException($"{GetType().Name} cannot run without noise. Override its Center.");

    /// <summary>Whether the values are whole numbers, so that <see cref="LogDensity"/> is a log-probability.</summary>
    public virtual bool IsDiscrete => false;

    /// <summary>Whether a draw is certain to be <see cref="Center"/>.</summary>
    internal virtual bool IsAssignment => false;

    /// <summary>The same, where that may differ from particle to particle, or with the parameters.</summary>
    internal virtual Truth IsCertain => IsAssignment;

    /// <summary>The value to which the sampler rounds all that lies at the very top of the support.</summary>
    internal virtual Real LargestDraw => Maximum;

    internal virtual Signature Signature => new(GetType().Name, [], "its density and its sampler must not give NaN");

    /// <summary>In the order of <see cref="Signature"/>.</summary>
    internal virtual Real[] Arguments => [];

    /// <summary>Whether its values lie on a circle, so that summaries and residuals must go round it.</summary>
    internal virtual bool IsAngle => false;

    /// <summary>Whether, as a prior, it holds a parameter back even in a fit that leaves the priors out.</summary>
    internal virtual bool IsPenalty => false;

    /// <summary>Whether some single values have a chance of their own.</summary>
    internal virtual bool HasAtoms => IsDiscrete || IsAssignment;

    /// <summary>Whether a recorded limit decides which values those are.</summary>
    internal virtual bool MovesAtoms => false;

    /// <summary>The log-density at <paramref name="value"/>: −∞ off the support.</summary>
    public abstract Real LogDensity(Real value);

    /// <summary>Makes a draw from the random numbers of <paramref name="noise"/>.</summary>
    public abstract Real Draw(Noise noise);

    /// <summary>Whether <see cref="LogDensity"/> there is the log of a chance, and not of a density.</summary>
    internal virtual Truth IsAtom(Real value) => HasAtoms;

    /// <summary>How far a limit may lie from one of the values, by rounding alone, and still mean that value.</summary>
    internal virtual Real Slack(Real limit) => 0;

    /// <summary>
    /// Whether a value lies beyond a censoring limit, so that <see cref="LogDensity"/> takes it for the limit.
    /// </summary>
    internal virtual Truth IsBeyondLimit(Real value) => false;

    /// <summary>A reading as a draw would give it: within one turn, or at the limit that censors it.</summary>
    internal virtual Real AsDrawn(Real reading) => reading;

    /// <summary>
    /// The density of a value that was drawn rather than measured. Unlike a sensor, a draw may have no spread. And
    /// where a sampler gives one value for a whole tail, to keep it representable, that value has the chance of the
    /// tail.
    /// </summary>
    internal virtual Real LogDensityOfDraw(Real value) => LogDensity(value);
}
