namespace Probabilistic.Numerics;

/// <summary>The memory that an option asks for.</summary>
/// <param name="Things">What it counts, such as "particles".</param>
/// <param name="Count">Its value.</param>
/// <param name="BytesEach">About what each takes.</param>
internal readonly record struct Demand(string Things, long Count, double BytesEach)
{
    /// <summary>What each may take at worst, where that is far more than is certain. Advice goes by this.</summary>
    public double MostBytesEach { get; init; } = BytesEach;

    public double Bytes => Count * BytesEach;
}

/// <summary>Refuses a run that cannot fit in memory, before it allocates, and advises a size that can.</summary>
internal static class MemoryLimit
{
    // Estimates leave out the model, the runtime and the garbage between collections.
    private const double AdvisedShare = 0.5;

    // Whatever the machine has, one array holds no more.
    private const double MostAdvisedBytes = 16e9;

    // Up to so many chains or starts are not a mistake: it is their size that should give way.
    private const int UsualCopies = 16;

    private static double Available => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static void Require(params Demand[] demands) => RequireEach(new Demand("runs", 1, 0), demands);

    /// <summary>For chains or starts, each of which makes all the <paramref name="demands"/>.</summary>
    public static void RequireEach(Demand copies, params Demand[] demands)
    {
        var each = copies.BytesEach + demands.Sum(demand => demand.Bytes);
        var needed = copies.Count * each;
        if (needed <= Available)
            return;

        var room = Math.Min(AdvisedShare * Available, MostAdvisedBytes);
        var mostEach = copies.BytesEach + demands.Sum(demand => demand.Count * demand.MostBytesEach);
        if (copies.Count > UsualCopies && mostEach <= room)
            throw Refusal(copies, "", needed, room / mostEach);

        // If the others are too large as well, they are refused in their turn.
        var largest = demands.MaxBy(demand => demand.Bytes);
        var roomOfCopy = room / copies.Count;
        var left = Math.Max(roomOfCopy - (each - largest.Bytes), roomOfCopy / 4);
        var within = copies.Count > 1 ? Invariant($" in each of {copies.Count:N0} {copies.Things}") : "";
        throw Refusal(largest, within, needed, left / largest.MostBytesEach);
    }

    /// <summary>Names the limit if a run that passed the estimates still does not fit.</summary>
    public static T Guard<T>(Func<T> run)
    {
        OutOfMemoryException exhausted;
        try
        {
            return run();
        }
        catch (OutOfMemoryException cause) when (cause is not InsufficientMemoryException)
        {
            exhausted = cause;
        }

        // Only outside the handler is the run's stack gone, and its memory free for a message.
        throw new InsufficientMemoryException(
            Invariant($"The run needs more than the {Available / 1e9:F1} GB of memory that is available. ")
                + "Use fewer particles, paths, chains or draws.",
            exhausted
        );
    }

    private static InsufficientMemoryException Refusal(Demand demand, string within, double needed, double fitting) =>
        new(
            Invariant(
                $"{demand.Count:N0} {demand.Things}{within} need {needed / 1e9:N1} GB for this model and method, "
            )
                + Invariant($"and {Available / 1e9:F1} GB is available. ")
                + (fitting >= 1 ? Invariant($"Use at most {TwoDigits(fitting):N0}.") : "Even one is too many.")
        );

    private static double TwoDigits(double count)
    {
        var unit = Math.Pow(10, Math.Max(0, Math.Floor(Math.Log10(count)) - 1));
        return Math.Floor(count / unit) * unit;
    }
}
