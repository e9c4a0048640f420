namespace Probabilistic.Runs;

/// <summary>
/// Tells models apart by what they do: the names, distributions, arguments and data met in a few probing runs. Files,
/// lines, the executor and the library's samplers play no part. Saved files hold it, so it must never change.
/// </summary>
/// <param name="Structure">
/// A hash of all that is exact: the kinds of checkpoint, their names and distributions, and the signs of their numbers.
/// </param>
/// <param name="Cosines">
/// Each number turns an arrow of its own, by its logarithm, and this is the sum of the arrows along one axis.
/// </param>
/// <param name="Sines">
/// The same along the other. Unlike a hash, the sums hardly move when another processor or release rounds differently.
/// </param>
internal sealed record ModelDigest(string Structure, double Cosines, double Sines)
{
    // The relative change in a single number that is noticed.
    private const double Tolerance = 1e-9;

    public static ModelDigest Of(ProbeDocument saved) => new(saved.Structure, saved.Cosines, saved.Sines);

    public ProbeDocument ToDocument() => new(Structure, Cosines, Sines);

    public bool Matches(ModelDigest other) =>
        Structure == other.Structure && double.Hypot(Cosines - other.Cosines, Sines - other.Sines) < Tolerance;
}
