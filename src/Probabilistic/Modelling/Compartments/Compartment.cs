using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>One class of a <see cref="CompartmentSystem"/>, such as the infectious.</summary>
public sealed class Compartment
{
    private static readonly double NegativeSize = MarkedNaN.For(
        "The size of a compartment was set below 0. Keep it at 0 or more with Max."
    );

    internal Compartment(CompartmentSystem system, Site site, Real size)
    {
        System = system;
        Site = site;
        Size = size;
    }

    /// <summary>
    /// How many it holds now. Set it between steps for a pulse, such as a campaign of vaccination. In a system of whole
    /// counts, what is set is rounded.
    /// </summary>
    public Real Size
    {
        get => Held;
        set => Held = MarkedNaN.IfNegative(System.IsOde ? value : Round(value), NegativeSize);
    }

    /// <summary>The size, to be set without rounding.</summary>
    internal Real Held { get; set; }

    internal CompartmentSystem System { get; }

    internal Site Site { get; }
}
