using System.Globalization;

namespace Probabilistic;

/// <summary>Round dates and times, written year first, which reads the same in every country.</summary>
internal static class DateTicks
{
    private const int MostTicks = 60;
    private const double Minute = 60, Hour = 3600, Day = 86400;

    private static readonly int[] MonthSteps = [12000, 6000, 2400, 1200, 600, 240, 120, 60, 24, 12, 6, 3, 2, 1];
    private static readonly double[] SecondSteps = [14 * Day, 7 * Day, 2 * Day, Day, 12 * Hour, 6 * Hour, 3 * Hour, Hour, 30 * Minute, 10 * Minute, 5 * Minute, Minute, 30, 10, 5, 1, 0.5, 0.1, 0.05, 0.01, 0.001];

    public static double Days(DateTime date) => date.Ticks / (double)TimeSpan.TicksPerDay;

    /// <summary>Sets of ticks that cover a range of days, from the coarsest.</summary>
    public static IEnumerable<IEnumerable<(double Value, string Label)>> Candidates(double from, double to)
    {
        DateTime first = Date(from), last = Date(to);
        int firstMonth = 12 * first.Year + first.Month - 1, lastMonth = 12 * last.Year + last.Month - 1;
        foreach (var step in MonthSteps.Where(step => (lastMonth - firstMonth) / step < MostTicks))
            yield return Enumerable.Range(firstMonth, lastMonth - firstMonth + 1).Where(month => month % step == 0)
                .Select(month => Tick(new DateTime(month / 12, month % 12 + 1, 1), step >= 12 ? "yyyy" : "yyyy-MM"));

        foreach (var seconds in SecondSteps.Where(seconds => (last - first).TotalSeconds / seconds < MostTicks))
        {
            var step = (long)Math.Round(seconds * TimeSpan.TicksPerSecond);
            var format = seconds >= Day ? "yyyy-MM-dd" : (first.Date == last.Date ? "" : "yyyy-MM-dd ") + (seconds >= Minute ? "HH:mm" : seconds >= 1 ? "HH:mm:ss" : "HH:mm:ss.fff");
            yield return Enumerable.Range(0, (int)(last.Ticks / step - first.Ticks / step) + 1).Select(index => Tick(new DateTime((first.Ticks / step + index) * step), format));
        }
    }

    private static DateTime Date(double days) => new(Math.Clamp((long)(days * TimeSpan.TicksPerDay), 0, DateTime.MaxValue.Ticks));

    private static (double, string) Tick(DateTime date, string format) => (Days(date), date.ToString(format, CultureInfo.InvariantCulture));
}
