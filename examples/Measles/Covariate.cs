namespace Probabilistic.Examples;

/// <summary>A quantity that is known at rising times, and follows straight lines between and beyond them.</summary>
public sealed record Covariate(double[] Times, double[] Values)
{
    public double At(double time)
    {
        var found = Array.BinarySearch(Times, time);
        var before = Math.Clamp(found >= 0 ? found : ~found - 1, 0, Times.Length - 2);
        var rise = Values[before + 1] - Values[before];
        return Values[before] + rise * (time - Times[before]) / (Times[before + 1] - Times[before]);
    }
}
