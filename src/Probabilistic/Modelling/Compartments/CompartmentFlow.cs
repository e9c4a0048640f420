using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>One flow of a <see cref="CompartmentSystem"/>.</summary>
public sealed class CompartmentFlow
{
    private static readonly double NegativeRate = MarkedNaN.For(
        "The rate of a flow was negative. Keep it at 0 or more, and state a flow back as one of its own."
    );

    internal CompartmentFlow(Site site, Compartment? from, Compartment? to, Func<double, Real> rate, Real noise)
    {
        Site = site;
        From = from;
        To = to;
        Rate = rate;
        Noise = noise;
    }

    /// <summary>How many took this flow in the latest <see cref="CompartmentSystem.Advance"/>.</summary>
    public Real Total { get; internal set; }

    internal Site Site { get; }

    /// <summary>Null for arrivals from outside.</summary>
    internal Compartment? From { get; }

    /// <summary>Null for those who leave the system.</summary>
    internal Compartment? To { get; }

    internal Func<double, Real> Rate { get; }

    internal Real Noise { get; }

    /// <summary>A rate that cannot be is NaN, so that it is an error and does not pass for no flow.</summary>
    internal Real RateAt(double time) => MarkedNaN.IfNegative(Rate(time), NegativeRate);

    internal void Move(Real amount)
    {
        From?.Held -= amount;
        To?.Held += amount;
    }
}
