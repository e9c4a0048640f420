using System.Text.Json.Serialization;

namespace Probabilistic.Numerics;

/// <summary>A support, and the smooth map from the whole line onto it.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    [JsonIgnore]
    public bool HasMin => double.IsFinite(Min);

    [JsonIgnore]
    public bool HasMax => double.IsFinite(Max);

    [JsonIgnore]
    public bool IsBounded => HasMin || HasMax;

    public bool Contains(double value) => value > Min && value < Max;

    public double FromUnconstrained(double free) =>
        HasMin && HasMax ? Min + (Max - Min) / (1 + Math.Exp(-free))
        : HasMin ? Min + Math.Exp(free)
        : HasMax ? Max - Math.Exp(-free)
        : free;

    public double ToUnconstrained(double value) =>
        !IsBounded ? value : (HasMin ? Math.Log(value - Min) : 0) - (HasMax ? Math.Log(Max - value) : 0);

    /// <summary>The derivative of <see cref="FromUnconstrained"/>, where it gives <paramref name="value"/>.</summary>
    public double Slope(double value) =>
        (HasMin ? value - Min : 1) * (HasMax ? Max - value : 1) / (HasMin && HasMax ? Max - Min : 1);
}
